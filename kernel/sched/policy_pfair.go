package sched

// epdf is earliest pseudo-deadline first: Pfair windows with no tie-breaks.
type epdf struct{}

func (epdf) Rank(q Quantum) Rank {
	e, p := q.Task.Cost, q.Task.Period
	deadline := q.Arrival + ceilDiv(q.Step*p, e)
	return Rank{Release: q.Arrival + (q.Step-1)*p/e, Deadline: deadline, Priority: int64(deadline)}
}

// pd2 adds the two tie-breaks that make EPDF optimal. Windows repeat with each
// job, so they are computed within the job and no product exceeds cost*period.
type pd2 struct{}

func (pd2) Rank(q Quantum) Rank {
	e, p := q.Task.Cost, q.Task.Period
	deadline := q.Step * p / e
	var tie int32
	// A window that overlaps its successor's (b = 1) goes first.
	if deadline*e != q.Step*p {
		deadline++
		tie = -1
		// Among those, the later group deadline starts the longer cascade.
		if 2*e >= p {
			tie -= int32(ceilDiv((deadline-q.Step)*p, p-e) - deadline + 1)
		}
	}
	deadline += q.Arrival
	return Rank{Release: q.Arrival + (q.Step-1)*p/e, Deadline: deadline, Priority: int64(deadline), Tie: tie}
}

func ceilDiv(a, b Slot) Slot { return (a + b - 1) / b }
