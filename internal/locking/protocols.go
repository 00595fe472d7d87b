package locking

// Protocol says how jobs wait for a lock.
type Protocol struct {
	// byPriority orders the waiters so, and not as they came.
	byPriority bool
	// inherits gives a holder the best priority of those that wait for it.
	inherits bool
	// hasCeilings lets a job start only above the ceilings of the locks that are held on its core.
	hasCeilings bool
	// spins keeps a job on its core from its request to its unlock, if the lock is used on several.
	spins bool
	// countsPending takes a job for blocked only if the higher ones would leave it a core even if they all ran.
	countsPending bool
	bound         func(a *analysis, user int) (Bound, bool)
}

// Protocols are those of a Table, by name.
var Protocols = map[string]*Protocol{
	"none":    {},
	"inherit": {byPriority: true, inherits: true, bound: inheritanceBound},
	"ceiling": {byPriority: true, inherits: true, hasCeilings: true, bound: ceilingBound},
	"spin":    {inherits: true, hasCeilings: true, spins: true, bound: spinBound},
	"fifo":    {inherits: true, countsPending: true, bound: fifoBound},
}

// Bound limits the blocking of one job.
type Bound struct {
	// Spin is spent on its core, and Wait off it.
	Spin, Wait Time
}

// inheritanceBound is Sha, Rajkumar and Lehoczky's: each lower task blocks once at most.
func inheritanceBound(a *analysis, user int) (b Bound, holds bool) {
	for lower := range a.below(user) {
		b.Wait += a.longestThatReaches(lower, user)
	}
	return b, a.Cores == 1 && !a.ByDeadline && !a.nests
}

// ceilingBound is Baker's: only one lower task blocks.
func ceilingBound(a *analysis, user int) (b Bound, holds bool) {
	for lower := range a.below(user) {
		b.Wait = max(b.Wait, a.longestThatReaches(lower, user))
	}
	return b, true
}

// spinBound is that of Gai, Lipari and Di Natale's MSRP. A lower task may have begun to spin just before the job arrives.
func spinBound(a *analysis, user int) (b Bound, holds bool) {
	b, _ = ceilingBound(a, user)
	core := a.Users[user].Core
	for _, s := range a.Users[user].Sections {
		b.Spin += a.onOtherCores(s.Lock, core)
	}
	for lower := range a.below(user) {
		for _, s := range a.Users[lower].Sections {
			if a.sites[s.Lock].core == Nobody {
				b.Wait = max(b.Wait, a.onOtherCores(s.Lock, core)+s.length())
			}
		}
	}
	return b, !a.nests
}

// fifoBound is that of Block and others' FMLP: each other task is ahead of a request once at most.
func fifoBound(a *analysis, user int) (b Bound, holds bool) {
	for _, s := range a.Users[user].Sections {
		b.Wait += a.ofAllUsers[s.Lock] - a.ofUser[[2]int{s.Lock, user}]
	}
	return b, !a.nests
}
