package sched

// edf is earliest deadline first, deciding once a quantum.
type edf struct{}

func (edf) Rank(q Quantum) Rank {
	return Rank{Priority: int64(q.Deadline), HeavierFirst: true}
}

// gfl is global fair lateness: the priority point is (M-1)/M of the cost
// before the deadline. Scaling by M keeps it whole.
type gfl struct{}

func (gfl) Rank(q Quantum) Rank {
	m := int64(q.Cores)
	return Rank{Priority: m*int64(q.Deadline) - (m-1)*int64(q.Task.Cost), HeavierFirst: true}
}

// edzl is EDF until a job's laxity reaches zero.
type edzl struct{}

func (edzl) Rank(q Quantum) Rank {
	rank := edf{}.Rank(q)
	rank.Promote, rank.PromoteAt = true, q.Deadline-(q.Task.Cost-q.Step+1)
	return rank
}

// fixedPriority is rate-monotonic unless the tasks state their priorities.
type fixedPriority struct{}

func (fixedPriority) Rank(q Quantum) Rank {
	if q.Task.Priority != 0 {
		return Rank{Priority: int64(q.Task.Priority)}
	}
	return Rank{Priority: int64(q.Task.Period)}
}
