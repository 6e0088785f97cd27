package follow

// Cost is about how many calls each look takes on a quiet org.
type Cost struct {
	Poll, Check int
	// Read is the calls that read everything once.
	Read int
}

// fitCalls is the user's permissions, the describes and the org defaults.
const fitCalls = 3

// Cost gives the cost once the tables have so many rows in all, or as many as they have now
// if that is more.
func (f *Follower) Cost(rows int) Cost {
	calls := func(n, per int) int { return (n + per - 1) / per }
	polled, counted, known, unstamped, read := len(f.watches), 0, 0, 0, 0
	for _, fd := range f.feeds {
		pages := max(calls(fd.Len(), pageRows), 1)
		if read += pages; fd.Unstamped != "" {
			unstamped += pages
		} else {
			counted += len(fd.counts(span{})) * max(calls(fd.Len(), mostCounted), 1)
		}
		if fd.countedByPolls() {
			polled++
		}
	}
	for _, t := range f.filled() {
		known += t.Len()
	}
	rows = max(rows, known)
	read += rows/pageRows + len(f.tables)
	counted += rows/mostCounted + len(f.tables)
	c := Cost{Poll: calls(polled, 5), Check: fitCalls + calls(polled, 5) + calls(len(f.tables), 5), Read: read}
	if f.cfg.Audit == 0 {
		c.Check += read
	} else {
		c.Check += calls(counted, 5) + unstamped
	}
	return c
}
