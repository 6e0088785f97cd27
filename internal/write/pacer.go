package write

import "sync"

const (
	// smallestLockedBatch is as far as locks shrink a batch. Fewer rows would lock no less.
	smallestLockedBatch = 50
	// calmCalls is how many calls in a row must go well before the pace rises.
	calmCalls = 3
	// longestGrowAfter is the most full calls before a size that has timed out is tried again.
	longestGrowAfter = 192
)

// Pace is what passes have learnt about the size of write that the org can finish.
// The zero value is no limit.
type Pace struct {
	// Rows is the most to send in one call.
	Rows int
	// GrowAfter is how many calls of that size must succeed before it is doubled.
	GrowAfter int
}

// pacer sets the size of writes and the number in flight.
//
// Locks halve both, for this pass. A write that gets no answer cuts the size to a
// quarter, down to one row, and that is remembered. Each grows back while calls go
// well, and a size that keeps failing is tried less and less often.
type pacer struct {
	changed              *sync.Cond
	batch, limit         int
	mostRows, mostCalls  int
	inFlight, calmInARow int

	Pace
	// fullCalls counts those that have succeeded at Rows, and cuts how often it fell.
	fullCalls, cuts int
	// proven is the size before the last doubling, until a call has succeeded at the new
	// one. Otherwise it is zero.
	proven int
}

func newPacer(concurrency, mostRows int, known Pace) *pacer {
	p := &pacer{changed: sync.NewCond(&sync.Mutex{}), batch: mostRows, limit: concurrency, mostRows: mostRows, mostCalls: concurrency}
	p.Pace = Pace{within(known, mostRows), max(known.GrowAfter, calmCalls)}
	return p
}

// within gives the size of a write, where the config allows so many rows.
func within(p Pace, mostRows int) int {
	if p.Rows <= 0 {
		return mostRows
	}
	return min(p.Rows, mostRows)
}

func (p *pacer) size() int {
	p.changed.L.Lock()
	defer p.changed.L.Unlock()
	return min(p.batch, p.Rows)
}

// learnt gives what is to be remembered, and how often the size has been cut.
func (p *pacer) learnt() (pace Pace, cuts int) {
	p.changed.L.Lock()
	defer p.changed.L.Unlock()
	if pace = p.Pace; p.proven > 0 {
		pace.Rows = p.proven
	}
	if pace.Rows == p.mostRows {
		pace = Pace{}
	}
	return pace, p.cuts
}

// enter waits for a turn, and gives the most rows to send in it.
func (p *pacer) enter() int {
	p.changed.L.Lock()
	defer p.changed.L.Unlock()
	for p.inFlight >= p.limit {
		p.changed.Wait()
	}
	p.inFlight++
	return min(p.batch, p.Rows)
}

// answer is how a call went.
type answer struct {
	strained bool
	// missing is set if the outcome of a row is unknown, and written if a row was written.
	missing, written bool
}

func answerOf(outcomes []Outcome, strained bool) answer {
	a := answer{strained: strained}
	for _, o := range outcomes {
		a.missing, a.written = a.missing || o.Verdict == Unknown, a.written || o.Verdict == Written
	}
	return a
}

// leave ends a turn in which so many rows were sent.
func (p *pacer) leave(rows int, a answer) {
	p.changed.L.Lock()
	defer p.changed.L.Unlock()
	p.inFlight--
	switch p.calmInARow++; {
	case a.strained:
		p.batch, p.limit, p.calmInARow = max(p.batch/2, min(smallestLockedBatch, p.batch)), max(p.limit/2, 1), 0
	case p.calmInARow == calmCalls:
		p.batch, p.limit, p.calmInARow = min(p.batch*2, p.mostRows), min(p.limit+1, p.mostCalls), 0
	}
	if a.missing {
		p.cut(rows)
	} else if a.written && rows*10 >= p.Rows*9 {
		p.grow()
	}
	p.changed.Broadcast()
}

func (p *pacer) cut(rows int) {
	to := max(rows/4, 1)
	if p.proven > 0 && rows > p.proven {
		to, p.GrowAfter = p.proven, min(p.GrowAfter*8, longestGrowAfter)
	}
	// A call that was sent before the last cut says nothing new.
	if rows <= p.Rows && to < p.Rows {
		p.Rows, p.fullCalls, p.proven = to, 0, 0
		p.cuts++
	}
}

func (p *pacer) grow() {
	if p.proven > 0 {
		p.proven, p.GrowAfter = 0, calmCalls
	}
	if p.fullCalls++; p.fullCalls >= p.GrowAfter && p.Rows < p.mostRows {
		p.proven, p.Rows, p.fullCalls = p.Rows, min(p.Rows*2, p.mostRows), 0
	}
}
