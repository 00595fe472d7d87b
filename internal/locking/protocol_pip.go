package locking

// pip is the priority inheritance protocol of Sha, Rajkumar and Lehoczky. Where a lock's users are pinned to
// several cores, its holder inherits from all of them and stays on its own core, as under Linux.
var pip = Protocol{
	Name:             "inherit",
	Platforms:        Uniprocessor | Partitioned | Global,
	BoundUsesLevels:  true,
	queuesByPriority: true,
	inherits:         true,
	bound:            pipBound,
}

// pipBound lets each lower task block a job once. It holds for fixed priorities and locks of one core, without
// nesting.
func pipBound(a *analysis, task int) (b Bound, isValid bool) {
	b.Wait = a.lowerSectionsOf(task).sumOfLocal
	return b, a.ClusterSize == 1 && !a.IsEDF && !a.hasNesting && !a.hasGlobalLock
}
