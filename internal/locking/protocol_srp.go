package locking

// srp is Baker's stack resource policy.
var srp = Protocol{
	Name:             "ceiling",
	Platforms:        Uniprocessor | Partitioned,
	LocalLocksOnly:   true,
	PreventsDeadlock: true,
	BoundUsesLevels:  true,
	queuesByPriority: true,
	inherits:         true,
	hasCeilings:      true,
	bound:            srpBound,
}

// srpBound lets a job be blocked by one section of one lower task.
func srpBound(a *analysis, task int) (b Bound, isValid bool) {
	b.Wait = a.lowerSectionsOf(task).longestLocal
	return b, true
}
