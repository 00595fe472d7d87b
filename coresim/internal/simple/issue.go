package simple

import (
	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/internal/base/unchecked"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// An issueMode says what the issue loop may assume about the other cores.
type issueMode uint8

const (
	// interleaved goes on after each access with whichever core is the earliest.
	interleaved issueMode = iota
	// alone stays with one core, because no other can run. It allows the block path.
	alone
	// singleStep stays with one core, and leaves the order of the cores to the caller.
	singleStep
)

// SuitsHotLoop reports whether [RunHotLoop] can time a stream. It cannot time a pointer chase of several chains.
func SuitsHotLoop(stream *workloads.Stream) bool { return stream.Chains().Count <= 1 }

// RunHotLoop issues up to budget accesses of all cores in time order, and returns how many it issued. It is the
// fast path for calling Step on the earliest core again and again, and must give the same results.
//
// The winner tree must be up to date, first must be its earliest core, and runnable is how many cores can run.
// Every task must suit the hot loop and have no sync points, and there must be no profile of sites.
func RunHotLoop(env *cpu.Env, first *cpu.Core, runnable int, budget int64) int64 {
	if runnable == 1 {
		return budget - issue(env, first, budget, alone)
	}
	return budget - issue(env, first, budget, interleaved)
}

// issue is the simple core's hot loop. It issues up to budget accesses within the quantum, starting with a core
// that must be runnable, and returns what is left of the budget.
func issue(env *cpu.Env, c *cpu.Core, budget int64, mode issueMode) (left int64) {
	for left = budget - 1; ; left-- {
		a := unchecked.At(c.Batch, c.Next) // A core that has issued its whole batch is not runnable.
		c.Next++
		c.LastInstructions = a.Instructions
		c.Instructions += int64(c.LastInstructions)

		// The instructions after the access wait until stallEnd. A load or store has itself issued by then,
		// while an instruction that is being fetched has not.
		stallEnd := units.Cycle(0)
		issuedBeforeStall := uint32(1)
		switch op := a.Op; { // The switch has no tag, so that the commonest case is tried first.
		case op&^workloads.Store == workloads.Load:
			c.Port.Access(a.Addr, c.Clock, op == workloads.Store)
			stallEnd = c.Port.FreeAt()
		case op == workloads.Fetch:
			stallEnd = c.Port.Fetch(a.Addr, c.Clock)
			issuedBeforeStall = 0
		case op == workloads.DependentLoad:
			stallEnd = c.Port.Load(a.Addr, c.Clock)
			stallEnd = max(stallEnd, c.Port.FreeAt())
		case op >= workloads.Compute:
			env.NonAccessSteps++
			c.Port.SetIP(a.Addr)
		default:
			maintainCaches(c, a)
		}
		// Reading the count from the core spares keeping the access's place across the call.
		switch instructions := c.LastInstructions; {
		case stallEnd <= c.Clock:
			occupy(c, c.UsedSlots+uint64(instructions))
		case instructions <= issuedBeforeStall:
			c.Clock = stallEnd
			c.UsedSlots = 0
		default:
			c.Clock = stallEnd
			occupy(c, uint64(instructions-issuedBeforeStall))
		}

		next := order.KeyOf(c.Clock, c.Index)
		if c.Next == len(c.Batch) {
			refill(env, c, mode == alone)
			next = order.KeyOf(c.Clock, c.Index)
			if len(c.Batch) == 0 {
				next = order.Never
			}
		}
		if mode == interleaved {
			others := c.Leaf.Update(next)
			if len(env.Cores) > order.FanIn {
				others = env.Order.UpdateUpperLevels(c.Index, next, others)
			}
			if others < next {
				next = others
				c = env.ByKey[others.Core()]
			}
		}
		if left == 0 || next >= env.EndKey {
			return left
		}
	}
}

// issueAndAttribute issues one access. It attributes the access's misses in the shared level, and the stall that
// follows it, to the access's site. It watches issue from outside, so that the hot loop pays nothing for profiles.
func issueAndAttribute(env *cpu.Env, c *cpu.Core) {
	a := c.Batch[c.Next]
	missesBefore := c.Port.LLCMisses()
	withoutStall := c.Clock + units.Cycle((c.UsedSlots+uint64(a.Instructions))/c.Width)
	if a.Op == workloads.Fetch || a.Op == workloads.Compute && a.Addr != 0 {
		c.LastFetch = a.Addr
	}
	issue(env, c, 1, singleStep)
	stall := min(c.Clock, env.QuantumEnd) - withoutStall
	env.AttributeToSite(c, siteOf(c, &a), c.Port.LLCMisses()-missesBefore, stall)
}

func siteOf(c *cpu.Core, a *workloads.Access) units.Addr { return c.Stream.Site(a.Addr, c.LastFetch) }

// occupy advances the clock past a number of issue slots, counted from the start of the current cycle.
func occupy(c *cpu.Core, slots uint64) { c.Clock += takeSlots(c, slots) }

// takeSlots returns how many whole cycles a number of issue slots fill, and leaves the remainder in UsedSlots.
func takeSlots(c *cpu.Core, slots uint64) units.Cycle {
	cycles := slots * c.PerWidth >> 32
	c.UsedSlots = slots - cycles*c.Width
	return units.Cycle(cycles)
}

// maintainCaches issues a trace's command to copy back or invalidate one line or all lines.
func maintainCaches(c *cpu.Core, a *workloads.Access) {
	all := a.Op == workloads.CopyBackAll || a.Op == workloads.InvalidateAll
	c.Port.Maintain(a.Addr, all, a.Op >= workloads.Invalidate, c.Clock)
}

// refill gives a core its next batch. If no other core can run, it first takes the block path as far as that goes.
func refill(env *cpu.Env, c *cpu.Core, isAlone bool) {
	if isAlone && mayTakeBlockPath(env, c) {
		if hasBatch := c.Model.(*model).takeBlockPath(); hasBatch {
			return
		}
	}
	batch, err := c.Stream.Next()
	c.Batch = batch
	c.Next = 0
	if err != nil {
		c.Batch = nil
		env.Run.Fail(err)
	}
}
