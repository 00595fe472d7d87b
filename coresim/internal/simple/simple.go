// Package simple models the paper's core. It issues a fixed number of instructions per cycle in program order, and
// has no ROB, no branch prediction and no register dependences. Its loads and stores do not block: it stalls only
// while all MSHRs of its L1D are busy, for an instruction fetch that misses, and for a load that the workload marks
// as dependent.
//
// The task's stream hands the core batches of accesses, each with the number of instructions up to the next one.
// The function issue sends them to the memory port one by one, and defines the core's timing. The block path is a
// fast path for traces that must give the same results. The multi-chain core is a variant for pointer chases.
package simple

import (
	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A model times one task on the simple core. The core holds its next access ready whenever there is one, so the
// core's clock is always the cycle in which that access issues.
type model struct {
	env  *cpu.Env
	core *cpu.Core
	line units.Bytes
	// endsWithWork is true if the task's jobs end when their work is done, and so must wait for their last miss.
	endsWithWork bool

	// These carry over from one quantum to the next.
	stalledUntil     units.Cycle // a load that the task waits for may arrive after its quantum
	owedInstructions uint32      // the instructions after the last access that have not issued
	missesDoneAt     units.Cycle // when the job's misses are back, whichever core made them

	blocks blockCache
}

// New returns the model for a task, given the machine's line size and how the task's jobs end.
func New(env *cpu.Env, stream *workloads.Stream, line units.Bytes, ending assembly.Ending) cpu.Model {
	m := model{env: env, line: line, endsWithWork: ending != assembly.WithCost}
	if !SuitsHotLoop(stream) {
		return &multiChain{model: m}
	}
	return &m
}

func (m *model) Resume(c *cpu.Core, continues bool) {
	m.core = c
	c.Clock = max(c.SwitchEnd, c.Port.FreeAt())
	c.UsedSlots = 0
	c.LastInstructions = 0
	if continues {
		c.Clock = max(c.Clock, m.stalledUntil)
		c.Instructions = int64(m.owedInstructions)
		c.LastInstructions = m.owedInstructions + 1
		occupy(c, uint64(m.owedInstructions))
	} else {
		m.missesDoneAt = 0
	}
	refill(m.env, c, false)
}

func (m *model) LeaveSyncPoint(at units.Cycle) {
	c := m.core
	c.Clock = max(at, c.Port.FreeAt())
	c.UsedSlots = 0
	c.LastInstructions = 0
	refill(m.env, c, false)
}

func (m *model) HasWork() bool { return m.core.Next < len(m.core.Batch) }

// Step issues one access.
func (m *model) Step(order.Key, int64) int64 {
	if m.env.Sites != nil {
		issueAndAttribute(m.env, m.core)
	} else {
		issue(m.env, m.core, 1, singleStep)
	}
	return 1
}

// EndQuantum takes back the instructions that lie beyond the quantum's end, and keeps them for the next quantum.
func (m *model) EndQuantum(end units.Cycle) (unfinished bool) {
	c := m.core
	m.stalledUntil = 0
	m.owedInstructions = 0
	if c.Clock >= end {
		slotsBeyond := uint64(c.Clock-end)*c.Width + c.UsedSlots
		afterAccess := uint64(max(c.LastInstructions, 1) - 1)
		m.owedInstructions = uint32(min(slotsBeyond, afterAccess))
		m.stalledUntil = end + units.Cycle((slotsBeyond-uint64(m.owedInstructions))/c.Width)
		c.Instructions = max(0, c.Instructions-int64(m.owedInstructions))
	}
	return m.HasWork() || m.owedInstructions > 0
}

func (m *model) Now() units.Cycle { return m.core.Clock }

func (m *model) DoneAt() units.Cycle {
	if m.HasWork() {
		return assembly.Forever
	}
	return m.drainedAt(m.core.Clock)
}

// drainedAt returns when the instructions that issue up to a cycle are done, including their last miss.
func (m *model) drainedAt(lastIssue units.Cycle) units.Cycle {
	c := m.core
	return max(c.Clock, lastIssue+units.Cycle(min(c.UsedSlots, 1)), c.Port.QuietAt(), m.missesDoneAt)
}

// EndCall does not stall the core, so a call's last misses overlap the next call.
func (m *model) EndCall() units.Cycle { return m.drainedAt(m.core.Clock) }

func (m *model) Account(u *protocol.Usage) {
	if replay := m.core.Stream.Replay(); replay != nil {
		u.Branches += replay.TakeBranches(len(m.core.Batch) - m.core.Next)
	}
}

func (m *model) Release(bool) (unissued []workloads.Access, dropped int64) {
	if m.endsWithWork {
		m.missesDoneAt = max(m.missesDoneAt, m.core.Port.QuietAt())
	}
	return m.core.Batch[m.core.Next:], 0
}
