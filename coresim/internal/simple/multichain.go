package simple

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A multiChain is the simple core for a pointer chase of several chains. A load that needs the value of an earlier
// load in its chain waits in a queue while the front end goes on, so the misses of different chains overlap.
type multiChain struct {
	model
	frontEnd units.Cycle // when the front end reaches its next instruction
	toPass   int64       // the instructions that the front end must pass before the next access

	queue      [queueSize]memoryOp // a ring of the latest loads and stores
	dispatched int64               // the loads and stores that have entered the queue
	unissued   int64               // how many of those have not gone to the port
	ready      []*memoryOp         // the unissued ones whose predecessors have issued, the soonest first
	oldest     *memoryOp           // the one that the front end must wait for to reuse its place, or nil
}

// queueSize is how many loads and stores the front end may be ahead of the oldest that is incomplete.
const queueSize = 256

// A memoryOp is a load or store in the queue.
type memoryOp struct {
	number int64 // in program order
	addr   units.Addr
	// at is when the operation may issue. Once it has issued, at is when its value arrives.
	at                units.Cycle
	isStore, isIssued bool
	// successor is the next load of the same chain, if that waits for this operation to issue.
	successor *memoryOp
}

func (m *multiChain) Resume(c *cpu.Core, continues bool) {
	if !continues {
		*m = multiChain{model: m.model, ready: m.ready[:0]}
	}
	m.model.Resume(c, continues)
	m.frontEnd = max(m.frontEnd, c.Clock)
	m.advanceFrontEnd()
}

func (m *multiChain) LeaveSyncPoint(at units.Cycle) {
	m.model.LeaveSyncPoint(at)
	m.frontEnd = m.core.Clock
	m.advanceFrontEnd()
}

func (m *multiChain) HasWork() bool { return m.model.HasWork() || m.unissued > 0 || m.toPass > 0 }

// Step issues a queued operation if one is due, and otherwise takes the next entry of the stream.
func (m *multiChain) Step(order.Key, int64) int64 {
	accessed := false
	switch {
	case m.nextIssueAt() <= m.core.Clock:
		first := m.ready[0]
		m.ready = slices.Delete(m.ready, 0, 1)
		m.issue(first)
		accessed = true
	case m.toPass == 0 && m.oldest == nil && m.model.HasWork():
		accessed = m.takeNextEntry()
	}
	if !accessed {
		m.env.NonAccessSteps++
	}
	m.advanceFrontEnd()
	return 1
}

// nextIssueAt returns when the first ready operation can issue. With none, it returns a cycle beyond every quantum.
func (m *multiChain) nextIssueAt() units.Cycle {
	if len(m.ready) == 0 {
		return 2 * assembly.Forever
	}
	return max(m.ready[0].at, m.core.Port.FreeAt())
}

// takeNextEntry takes the next entry of the stream, and reports whether it went to a cache.
func (m *multiChain) takeNextEntry() (accessed bool) {
	c := m.core
	a := &c.Batch[c.Next]
	switch a.Op {
	case workloads.Load, workloads.DependentLoad, workloads.Store:
		accessed = m.dispatch(a)
	case workloads.Fetch:
		missesBefore := c.Port.LLCMisses()
		m.stall(c.Port.Fetch(a.Addr, m.frontEnd), a.Addr)
		m.env.AttributeToSite(c, siteOf(c, a), c.Port.LLCMisses()-missesBefore, 0)
		accessed = true
	case workloads.Compute:
	default:
		maintainCaches(c, a)
		accessed = true
	}
	m.toPass = int64(a.Instructions)
	c.Next++
	if c.Next == len(c.Batch) {
		refill(m.env, c, false)
	}
	return accessed
}

// dispatch puts a load or store into the queue, and issues it at once if nothing holds it back.
func (m *multiChain) dispatch(a *workloads.Access) (issued bool) {
	op := &m.queue[m.dispatched%queueSize]
	*op = memoryOp{number: m.dispatched, addr: a.Addr, at: m.frontEnd, isStore: a.Op == workloads.Store}
	m.dispatched++
	m.unissued++
	if m.dispatched >= queueSize {
		m.oldest = &m.queue[m.dispatched%queueSize]
	}
	chains := m.core.Stream.Chains()
	if previous := op.number - int64(chains.Step); chains.IsChained(a) && previous >= 0 {
		predecessor := &m.queue[previous%queueSize]
		if !predecessor.isIssued {
			predecessor.successor = op
			return false
		}
		op.at = max(op.at, predecessor.at)
	}
	if max(op.at, m.core.Port.FreeAt()) > m.frontEnd {
		m.markReady(op)
		return false
	}
	m.issue(op)
	return true
}

func (m *multiChain) markReady(op *memoryOp) {
	place, _ := slices.BinarySearchFunc(m.ready, op, func(a, b *memoryOp) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.number, b.number))
	})
	m.ready = slices.Insert(m.ready, place, op)
}

func (m *multiChain) issue(op *memoryOp) {
	c := m.core
	missesBefore := c.Port.LLCMisses()
	op.at = c.Port.Access(op.addr, c.Clock, op.isStore)
	if op.isStore {
		op.at = c.Clock // Nothing waits for a store's line.
	}
	op.isIssued = true
	m.unissued--
	if next := op.successor; next != nil {
		next.at = max(next.at, op.at)
		m.markReady(next)
	}
	m.env.AttributeToSite(c, c.Stream.Site(op.addr, 0), c.Port.LLCMisses()-missesBefore, 0)
	m.stall(c.Port.ThrottledUntil(), op.addr)
}

// stall holds the front end until a cycle, and attributes the stall to the access to an address.
func (m *multiChain) stall(until units.Cycle, addr units.Addr) {
	if until > m.frontEnd {
		c := m.core
		m.env.AttributeToSite(c, c.Stream.Site(addr, 0), 0, min(until, m.env.QuantumEnd)-m.frontEnd)
		m.frontEnd = until
		c.UsedSlots = 0
	}
}

// advanceFrontEnd passes as many instructions as the queue and the quantum allow. It then sets the core's clock to
// the next cycle in which either the front end or the queue has something to do.
func (m *multiChain) advanceFrontEnd() {
	// Any entry's instructions fit in so many cycles. The limit keeps the count of slots from overflowing.
	const longestEntry = 1 << 24
	c := m.core
	if op := m.oldest; op != nil && op.isIssued {
		m.stall(op.at, op.addr)
		m.oldest = nil
	}
	next := m.nextIssueAt()
	if m.oldest == nil {
		cyclesLeft := min(m.env.QuantumEnd-m.frontEnd, longestEntry)
		slotsLeft := int64(cyclesLeft)*int64(c.Width) - int64(c.UsedSlots)
		passed := max(0, min(m.toPass, slotsLeft))
		m.frontEnd += takeSlots(c, c.UsedSlots+uint64(passed))
		m.toPass -= passed
		c.Instructions += passed
		if m.toPass > 0 || m.model.HasWork() || m.unissued == 0 {
			next = min(next, m.frontEnd)
		}
	}
	c.Clock = max(c.Clock, next)
}

func (m *multiChain) EndQuantum(units.Cycle) (unfinished bool) { return m.HasWork() }

func (m *multiChain) DoneAt() units.Cycle {
	if m.HasWork() {
		return assembly.Forever
	}
	return m.drainedAt(m.frontEnd)
}

func (m *multiChain) Release(passEnds bool) (unissued []workloads.Access, dropped int64) {
	unissued, _ = m.model.Release(passEnds)
	if passEnds {
		dropped = m.unissued
	}
	return unissued, dropped
}
