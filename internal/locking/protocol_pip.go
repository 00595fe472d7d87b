package locking

// pip is the priority inheritance protocol of Sha, Rajkumar and Lehoczky.
var pip = Protocol{
	Name:            "inherit",
	Platforms:       Uniprocessor | Partitioned | Global,
	LocalLocksOnly:  true,
	BoundUsesLevels: true,
	priorityQueue:   true,
	inherits:        true,
	bound:           pipBound,
}

// pipBound lets each lower task block a job once. It holds for fixed priorities on one core, without nesting.
func pipBound(a *analysis, task int) (b Bound, holds bool) {
	for lower := range a.lowerLockUsers(task) {
		b.Wait += a.longestLocalBlocking(lower, task)
	}
	return b, a.ClusterSize == 1 && !a.IsEDF && !a.hasNesting
}
