package write

import "testing"

func TestPaceShrinksAndGrowsBack(t *testing.T) {
	p := newPacer(4, batchSize, Pace{})
	call := func(strained bool) { p.leave(p.enter(), answer{strained: strained, written: true}) }
	call(true)
	if p.batch != 500 || p.limit != 2 {
		t.Errorf("after strain: %d rows, %d calls", p.batch, p.limit)
	}
	for range 10 {
		call(true)
	}
	if p.batch != smallestLockedBatch || p.limit != 1 {
		t.Errorf("after long strain: %d rows, %d calls", p.batch, p.limit)
	}
	for range 5 * calmCalls {
		call(false)
	}
	if pace, _ := p.learnt(); p.batch != batchSize || p.limit != 4 || pace != (Pace{}) {
		t.Errorf("after calm: %d rows, %d calls, and %+v to remember", p.batch, p.limit, pace)
	}
}

// timeOuts makes calls to an org that finishes no more than most rows at once.
func timeOuts(p *pacer, calls, most int) (n int) {
	for range calls {
		rows := p.enter()
		if p.leave(rows, answer{missing: rows > most, written: rows <= most}); rows > most {
			n++
		}
	}
	return n
}

func TestPaceFindsTheSizeThatTheOrgCanFinish(t *testing.T) {
	for _, most := range []int{1, 2, 100, 999} {
		p := newPacer(1, batchSize, Pace{})
		if n := timeOuts(p, 1000, most); n > 13 || p.size() > 2*most || p.size() <= most/4 {
			t.Errorf("at most %d rows: %d time-outs in 1,000 calls, and a size of %d", most, n, p.size())
		}
	}
}

func TestPaceIsRememberedAndRecovers(t *testing.T) {
	first := newPacer(1, batchSize, Pace{})
	timeOuts(first, 50, 100)
	known, _ := first.learnt()
	next := newPacer(1, batchSize, known)
	if n := timeOuts(next, 100, 100); n > 0 {
		t.Errorf("the next pass, from %+v, has %d time-outs", known, n)
	}
	timeOuts(next, longestGrowAfter, batchSize)
	if pace, _ := next.learnt(); pace != (Pace{}) {
		t.Errorf("once the org is fast again: %+v", pace)
	}
	if size := newPacer(1, 10, known).size(); size != 10 {
		t.Errorf("with limits.batch at 10, the size is %d", size)
	}
}
