package locking

// Protocols lists every protocol, in the order in which messages name them.
var Protocols = []*Protocol{&noProtocol, &pip, &srp, &msrp, &fmlp, &zoneProtocol}

// Protocol describes how jobs wait for locks, and what can be proved of that.
type Protocol struct {
	// Name is the protocol's name in an experiment file.
	Name string
	// Platforms has a bit for each kind of scheduler that the protocol suits.
	Platforms Platform
	// LocalLocksOnly says that all users of a lock must be in one cluster.
	LocalLocksOnly bool
	// PreventsDeadlock says that jobs may nest their locks in any order.
	PreventsDeadlock bool
	// SuspensionOblivious selects s-oblivious pi-blocking: a job is blocked only while fewer higher jobs are pending,
	// suspended ones included, than its cluster has cores. Response-time analysis does not use such a bound.
	SuspensionOblivious bool
	// BoundUsesLevels says that the bound holds only if jobs preempt each other in the order of their levels.
	BoundUsesLevels bool

	// A Table follows these rules.

	// queuesByPriority serves waiters by priority, and not in the order of their requests.
	queuesByPriority bool
	// inherits gives a holder the highest priority of the jobs that wait for it.
	inherits bool
	// hasCeilings lets a job start only if its Level is a lower number than the ceiling of each held lock that is
	// local to its cluster.
	hasCeilings bool
	// spinsOnGlobalLocks keeps a job on its core from its request for a global lock until it releases that lock.
	spinsOnGlobalLocks bool

	// bound returns the most that one job of a task can be blocked, and whether that holds for this set.
	bound func(a *analysis, task int) (b Bound, isValid bool)
}

// A Platform is a kind of scheduler.
type Platform uint8

// The platforms. All but Pfair rank whole jobs, by deadline or by fixed priority.
const (
	Uniprocessor Platform = 1 << iota
	Partitioned
	Global
	Pfair
)

// noProtocol is plain mutual exclusion with a FIFO queue. Priority inversion has no bound under it.
var noProtocol = Protocol{Name: "none", Platforms: Uniprocessor | Partitioned | Global}

// ProtocolNamed returns the protocol with a name, or nil.
func ProtocolNamed(name string) *Protocol {
	for _, p := range Protocols {
		if p.Name == name {
			return p
		}
	}
	return nil
}

// NamesFor lists the names of the protocols that suit a platform.
func NamesFor(platform Platform) (names []string) {
	for _, p := range Protocols {
		if p.Platforms&platform != 0 {
			names = append(names, p.Name)
		}
	}
	return names
}
