package daemon

import (
	"cmp"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/syncd-sharing/syncd/internal/daemon/status"
)

const (
	// longestBackoff bounds the wait after failures.
	longestBackoff = 15 * time.Minute
	// firstRetry is the first wait after a failure when polls are off. Otherwise it is two intervals.
	firstRetry = time.Minute
)

// resume is the step that goes on with long work: an unfinished pass, or the audit.
const resume status.Kind = "resume"

// timetable says which step is due next. It reads no clock. Each kind of step backs off by
// itself, so that one that fails keeps no other waiting.
type timetable struct {
	schedule cron.Schedule
	zone     *time.Location
	interval time.Duration

	// full is the next time of the schedule. The others are zero when nothing is due: poll when
	// polls are off, and retry unless the last full pass could not run.
	full, poll, retry, work time.Time
	// asked makes a full pass due now, whatever the schedule says.
	asked bool
	// reading keeps a full pass from beginning while one has yet to find all its changes.
	reading bool
	// ran is set once a step has had a result. Until then a poll has nothing to go on from.
	ran bool
	// overtaken is set if the last step was one that long work made way for.
	overtaken bool
	// lead is how long the last slice of long work went before it could make way.
	lead time.Duration
	// waits is, by kind, the last wait after a failure, until a step of that kind succeeds.
	waits map[status.Kind]time.Duration
	// workAfter is the end of the wait after long work has failed.
	workAfter time.Time
}

func newTimetable(s *setup, now time.Time) *timetable {
	zone := s.Config.Timezone
	return &timetable{
		schedule: s.schedule, zone: zone, interval: s.Config.Poll, full: s.schedule.Next(now.In(zone)), asked: true,
		waits: map[status.Kind]time.Duration{},
	}
}

// next gives the time of the next step, unless one is asked for.
func (t *timetable) next() (next time.Time) {
	times := []time.Time{t.poll, t.work}
	if !t.reading {
		times = append(times, t.full, t.retry)
	}
	for _, at := range times {
		if !at.IsZero() && (next.IsZero() || at.Before(next)) {
			next = at
		}
	}
	return next
}

// due gives the step that is due. Long work comes last, but has a turn between any two others.
func (t *timetable) due(now time.Time) (status.Kind, bool) {
	reached := func(at time.Time) bool { return !at.IsZero() && !now.Before(at) }
	switch {
	case t.overtaken && reached(t.work):
		return resume, true
	case !t.reading && (t.asked || reached(t.full) || reached(t.retry)):
		return status.Full, true
	case reached(t.poll):
		return status.Poll, true
	case reached(t.work) && !t.poll.IsZero() && t.waits[status.Poll] == 0 && reached(t.poll.Add(-t.lead)):
		// A slice would keep the poll waiting, so the poll comes that much sooner.
		return status.Poll, true
	}
	return resume, reached(t.work)
}

// askedToYield notes how long the present step went before it first offered to make way.
func (t *timetable) askedToYield(after time.Duration) {
	if !t.overtaken {
		t.lead = min(after, t.interval/5)
	}
}

// overdue reports whether long work should make way.
func (t *timetable) overdue(now time.Time) bool {
	others := *t
	others.work = time.Time{}
	_, due := others.due(now)
	return due
}

// begin moves on to a step, so that it does not make way for itself.
func (t *timetable) begin(kind status.Kind, now time.Time) {
	t.overtaken = kind != resume
	if kind == status.Full {
		t.asked, t.retry, t.reading = false, time.Time{}, true
	}
	// Counting from the start means that a change which a poll just missed waits for one
	// interval at most. A full pass begins with a poll.
	if kind != resume && t.interval > 0 {
		t.poll = now.Add(max(t.interval, t.waits[status.Poll]))
	}
}

// after moves on past a step.
func (t *timetable) after(kind status.Kind, s step) {
	// Times that came while a full pass was reading are dropped, so that passes slower than
	// their schedule do not run back to back.
	for t.reading && !t.full.After(s.Ended()) {
		t.full = t.schedule.Next(t.full.In(t.zone))
	}
	t.reading = t.reading && s.Error == "" && s.reading
	if s.ran {
		t.ran, t.work = true, s.next
	}
	if s.Error == "" || (s.NoProgress && kind != resume) {
		// Rows that cannot be written must not keep other revocations waiting.
		if kind != resume && t.waits[status.Poll] > 0 {
			delete(t.waits, status.Poll)
			t.poll = s.Started.Add(t.interval)
		}
		delete(t.waits, kind)
	} else {
		t.backOff(kind, s)
	}
	if !t.work.IsZero() && t.work.Before(t.workAfter) {
		t.work = t.workAfter
	}
}

// afterApproval moves on past a step that no timetable called for. If it failed, the person is
// told, and nothing is tried again.
func (t *timetable) afterApproval(s step) {
	if s.ran {
		t.overtaken, t.work, t.workAfter = true, s.next, time.Time{}
		t.reading = t.reading && s.Error == "" && s.reading
	}
}

func (t *timetable) backOff(kind status.Kind, s step) {
	least := cmp.Or(t.interval, firstRetry/2)
	t.waits[kind] = max(min(2*max(t.waits[kind], least), longestBackoff), least)
	at := s.Ended().Add(t.waits[kind])
	switch {
	case kind == status.Poll:
		t.poll = at
	case kind == resume:
		t.work, t.workAfter = at, at
	case s.ran:
		t.workAfter = at
	case t.interval > 0 && t.ran:
		t.retry = at
	case t.interval > 0:
		t.retry, t.poll = at, at
	}
}
