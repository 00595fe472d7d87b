package sched

import "math"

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
	remaining := q.Task.Cost - q.Step + 1
	rank.Promote = true
	rank.PromoteAt = q.Deadline - remaining
	return rank
}

// fixedPriority goes by the tasks' own priorities or, without those, by their
// periods or deadlines.
type fixedPriority struct{ byDeadline bool }

func (f fixedPriority) of(task *Task) int64 {
	switch {
	case task.Priority != 0:
		return int64(task.Priority)
	case f.byDeadline:
		return int64(task.relativeDeadline())
	}
	return int64(task.Period)
}

func (f fixedPriority) Rank(q Quantum) Rank { return Rank{Priority: f.of(q.Task)} }

// fifoTies gives a policy's ties to the earlier arrival, so that no job is
// preempted by its equal.
type fifoTies struct{ Policy }

func (f fifoTies) Rank(q Quantum) Rank {
	rank := f.Policy.Rank(q)
	rank.Tie = arrivalTie(q.Arrival)
	return rank
}

// arrivalTie returns the Rank.Tie that lets an earlier arrival go first.
func arrivalTie(arrival Slot) int32 { return int32(min(arrival, math.MaxInt32)) }
