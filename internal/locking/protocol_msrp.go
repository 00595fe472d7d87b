package locking

// msrp is the multiprocessor stack resource policy of Gai, Lipari and Di Natale. Local locks follow the SRP, and
// jobs spin for global locks in FIFO order without being preempted.
var msrp = Protocol{
	Name:               "spin",
	Platforms:          Uniprocessor | Partitioned,
	BoundUsesLevels:    true,
	inherits:           true,
	hasCeilings:        true,
	spinsOnGlobalLocks: true,
	bound:              msrpBound,
}

// msrpBound lets each request spin behind one section from every other core. A job also waits once on arrival:
// either for a local lock, or for a lower job that has just begun to spin. The bound holds without nesting.
func msrpBound(a *analysis, task int) (b Bound, isValid bool) {
	b, _ = srpBound(a, task)
	cluster := a.Tasks[task].Cluster
	for _, s := range a.Tasks[task].Sections {
		b.Spin += a.byCluster.sumOfOthers(s.Lock, cluster)
	}
	b.Wait = max(b.Wait, a.lowerSectionsOf(task).longestGlobal)
	return b, !a.hasNesting
}
