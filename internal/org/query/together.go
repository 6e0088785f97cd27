package query

import (
	"context"
	"errors"
	"iter"
	"net/http"
	"slices"

	"github.com/syncd-sharing/syncd/sfclient"
)

// perCall is the queries that one composite call takes.
const perCall = 5

// Together runs some reads so that their queries share calls. Only one read runs at a time, until
// it needs the org, so they may change the same variables. Where a call has too little room, the
// earlier read goes first. A read must use the context that it is given, and may itself call
// Together. The error is that of the first read in the list that fails.
func Together(ctx context.Context, c *sfclient.Client, reads ...func(context.Context) error) error {
	parent, nested := ctx.Value(taskKey{}).(*task)
	if !nested {
		parent = &task{}
	}
	tasks := make([]*task, len(reads))
	for i, read := range reads {
		tasks[i] = newTask(ctx, read)
	}
	if parent.children = tasks; nested {
		parent.pause(struct{}{})
	} else {
		for waiting := advance(tasks); len(waiting) > 0; waiting = advance(tasks) {
			send(ctx, c, waiting)
		}
	}
	for _, t := range tasks {
		if t.result != nil {
			return t.result
		}
	}
	return nil
}

// Read is sfclient's ReadBatch, and within Together shares its calls with the other reads.
func Read(ctx context.Context, c *sfclient.Client, queries ...sfclient.Query) error {
	t, together := ctx.Value(taskKey{}).(*task)
	if !together || len(queries) == 0 {
		return c.ReadBatch(ctx, queries...)
	}
	t.unsent, t.failure = queries, nil
	t.pause(struct{}{})
	return t.failure
}

type taskKey struct{}

// task is a read, as a coroutine. While it is paused, it waits for its children or for unsent.
type task struct {
	resume   func() (struct{}, bool)
	pause    func(struct{}) bool
	children []*task
	unsent   []sfclient.Query
	// failure is the org's answer to its queries, and result what the read returned.
	failure, result error
	done            bool
}

func newTask(ctx context.Context, read func(context.Context) error) *task {
	t := &task{}
	// Every task is run to its end, so none has to be stopped.
	t.resume, _ = iter.Pull(func(pause func(struct{}) bool) {
		t.pause = pause
		t.result, t.done = read(context.WithValue(ctx, taskKey{}, t)), true
	})
	return t
}

// advance runs the tasks as far as they get without the org, and gives those that wait for it.
func advance(tasks []*task) (waiting []*task) {
	for _, t := range tasks {
		for !t.done {
			blocked := advance(t.children)
			if len(t.unsent) > 0 {
				blocked = append(blocked, t)
			}
			if waiting = append(waiting, blocked...); len(blocked) > 0 {
				break
			}
			t.resume()
		}
	}
	return waiting
}

// send asks the org. Queries that would leave a last call part empty wait for the next ones.
func send(ctx context.Context, c *sfclient.Client, waiting []*task) {
	room := 0
	for _, t := range waiting {
		room += len(t.unsent)
	}
	if room > perCall {
		room -= room % perCall
	}
	var parts [][]sfclient.Query
	for i := 0; room > 0; i++ {
		t := waiting[i]
		n := min(room, len(t.unsent))
		parts, t.unsent, room = append(parts, t.unsent[:n]), t.unsent[n:], room-n
	}
	err := c.ReadBatch(ctx, slices.Concat(parts...)...)
	refusal, refused := errors.AsType[*sfclient.APIError](err)
	for i, part := range parts {
		t := waiting[i]
		// One read's bad query is not the others' failure.
		if t.failure = err; refused && refusal.Status == http.StatusBadRequest && len(parts) > 1 {
			t.failure = c.ReadBatch(ctx, part...)
		}
		if t.failure != nil {
			t.unsent = nil
		}
	}
}
