package memhier

import "github.com/spreadsim/spreadsim/internal/llclog"

func init() { RegisterPolicy(optName, struct{}{}, newOPT) }

const optName = "opt"

// NeedsFuture reports whether the cache's policy is opt, which only a ReplayedLLC can run. It is for this module's own
// packages, and may change.
func (c CacheConfig) NeedsFuture() bool { return c.Policy == optName && c.Custom == nil }

// opt is Belady's rule: it evicts the line whose next use lies furthest in the future. For a given sequence of
// requests no policy reads fewer lines from memory.
type opt struct {
	ways    int
	nextUse []llclog.Use // by set and way
	future  *llclog.Future
}

func newOPT(c Cache, _ struct{}) Policy {
	return &opt{ways: c.Ways, nextUse: make([]llclog.Use, c.Sets*c.Ways)}
}

func (*opt) UsesIP() bool { return false }

// Hit has nothing to do, since pass sees every record, and not only the hits.
func (*opt) Hit(int, int, Request) {}

// pass is called before each record of the log is replayed.
func (o *opt) pass(c *cache, number uint64) {
	next := o.future.Pass(number)
	set := c.sets.of(number, false)
	if l, way := c.find(set, tag{number: number}); l != nil {
		o.nextUse[int(set)*o.ways+int(way)] = next
	}
}

func (o *opt) Victim(set int, among []int, r Request) int {
	nextUse := o.nextUse[set*o.ways:]
	victim := among[0]
	for _, way := range among[1:] {
		if nextUse[way] < nextUse[victim] {
			victim = way
		}
	}
	if r.MayBypass && o.future.NextUse(uint64(r.Line)) < nextUse[victim] {
		return Bypass
	}
	return victim
}

func (o *opt) Fill(set, way int, r Request) {
	o.nextUse[set*o.ways+way] = o.future.NextUse(uint64(r.Line))
}
