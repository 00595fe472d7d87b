package ooo

import (
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/order"
	"github.com/spreadsim/spreadsim/coresim/internal/uop"
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// Cores is what the models of all tasks on a chip share: the configuration, and each core's predictors and TLB.
type Cores struct {
	env     *cpu.Env
	config  coresim.Config
	timings *uop.Timings
	states  []*coreState // by core; an entry is nil until that core first runs a task
}

// NewCores prepares a chip's cores, given a valid configuration and the machine's sizes of a line and a page.
func NewCores(env *cpu.Env, config coresim.Config, line, page units.Bytes) *Cores {
	config.FrontEnd = uop.FrontEndOf(&config)
	return &Cores{
		env:     env,
		config:  config,
		timings: uop.NewTimings(&config, line, page),
		states:  make([]*coreState, config.Cores),
	}
}

// NewModel returns the model for a task.
func (cs *Cores) NewModel(stream *workloads.Stream) cpu.Model {
	m := &model{
		timings:       *cs.timings,
		inOrder:       cs.config.InOrder,
		flushesTLB:    cs.config.TLB != nil && cs.config.TLB.Flushed,
		profilesSites: cs.env.Sites != nil,
		cores:         cs,
		env:           cs.env,
		uopSource:     newUopSource(cs.timings, stream),
	}
	longestBlock := uop.MaxConvertedUops
	if m.replay != nil {
		longestBlock = recording.MostStepsInBlock
	}
	m.rob = newReorderBuffer(cs.config.Window, longestBlock)
	m.writers.retireTimes = make([]tick, cs.timings.IntegerWriters)
	return m
}

type tick = uop.Tick

// A model times one task. Its ticks count from the start of the job, and stand still while the task is off its core.
type model struct {
	pipeline
	uopSource
	progress uopProgress
	cpi      cpiStack
	counts   pendingCounts
	fastPath fastPathState

	// These never change. They are copied here so that the fast path reaches them without following a pointer.
	timings       uop.Timings
	inOrder       bool
	flushesTLB    bool // on each context switch and system call
	profilesSites bool

	cores *Cores
	env   *cpu.Env

	// These belong to the core on which the task runs.
	core *cpu.Core
	*coreState
	dataFilter, codeFilter *memhier.L0Filter // the L0 filters of the L1D and the L1I
	hitLatency             tick              // of the L1D
	// spaceOffset is a number of pages that sets the task's pages and branches apart from other address spaces.
	spaceOffset uint64

	origin     units.Cycle // the cycle of tick 0
	stoppedAt  units.Cycle // the end of the task's last quantum
	quantumEnd tick
	// runAheadLimit is the tick before which the core may dispatch without looking at the other cores.
	runAheadLimit tick
	// yieldAt is the key at which the current Step must return, because another core is then the earliest.
	yieldAt order.Key
}

// maxRunAhead is how far a core may run ahead through its own L1 hits before it lets the other cores catch up.
const maxRunAhead = 256 * uop.Cycle

func (m *model) cycleOf(t tick) units.Cycle { return m.origin + units.Cycle(t>>uop.TickBits) }

func (m *model) tickOf(c units.Cycle) tick {
	const most = units.Cycle(uop.MaxTick >> uop.TickBits)
	return tick(max(-most, min(c-m.origin, most))) << uop.TickBits
}

func (m *model) Resume(c *cpu.Core, continues bool) {
	m.core = c
	c.Clock = c.SwitchEnd
	m.coreState = m.cores.stateOf(c)
	m.dataFilter, m.codeFilter = c.Port.L0Filters()
	m.spaceOffset = c.Port.SpaceOffset()
	m.hitLatency = tick(c.Port.HitLatency()) << uop.TickBits
	m.switchTo(m, continues && m.stoppedAt == c.SwitchEnd)
	if continues {
		m.origin += c.SwitchEnd - m.stoppedAt
	} else {
		m.startPass()
	}
	m.quantumEnd = m.tickOf(m.env.QuantumEnd)
	m.runAheadLimit = 0
	m.cpi.missesAtSites = c.Port.LLCMisses()
	if !continues {
		m.firstBlock()
	}
	m.stallForRegulator()
}

// startPass empties the pipeline, and makes the ticks count from the end of the context switch.
func (m *model) startPass() {
	m.origin = m.core.SwitchEnd
	m.resetPipeline()
	m.progress = uopProgress{}
	m.cpi = cpiStack{lastMiss: causeL2}
	m.counts = pendingCounts{}
	m.converter.StartPass()
}

// LeaveSyncPoint moves the origin, so that the ticks have stood still during the wait.
func (m *model) LeaveSyncPoint(at units.Cycle) {
	drainedAt := m.EndCall()
	m.origin += at - drainedAt
	m.quantumEnd = m.tickOf(m.env.QuantumEnd)
	m.runAheadLimit = 0
	m.firstBlock()
	m.stallForRegulator()
}

func (m *model) HasWork() bool { return m.current != nil }

// Step executes uops until the core must yield. It returns 1, plus the number of L1 accesses that they made.
func (m *model) Step(until order.Key, _ int64) int64 {
	accessesBefore := m.core.Port.Accesses()
	m.yieldAt = until
	if m.env.IsWarming {
		m.executeOne() // The warm-up may end after any uop.
	} else {
		m.run()
	}
	m.flushCounts()
	m.env.NonAccessSteps++
	return 1 + m.core.Port.Accesses() - accessesBefore
}

// run executes uops until the core must wait for another, or it is time to check that the run is not cancelled.
func (m *model) run() {
	const blocksPerRound = 16 // A round of the fast path takes many blocks, but no more than one batch.
	for rounds := 0; rounds < cpu.PollInterval/blocksPerRound && m.current != nil; rounds++ {
		first := m.current
		end := beforeUop
		switch {
		case m.progress.isStarted:
		case m.inOrder:
			end = executeHits[inOrderCore](m)
		case m.timings.IntegerWriters > 0 || m.timings.RenamedStores > 0:
			end = executeHits[renamingCore](m)
		default:
			end = executeHits[outOfOrderCore](m)
		}
		if m.profilesSites {
			m.attributeToSite(first.IP)
		}
		switch end {
		case beforeBranch:
			m.endBlock()
			m.nextBlock()
		case beforeBlock:
			m.nextBlock()
		case beforeUop:
			if !m.executeOne() {
				return
			}
		}
	}
}

// advanceAndMayAct moves the core's clock on to a cycle. It reports whether the core may act there, which it may if the
// cycle is within the quantum and all other cores have come that far.
func (m *model) advanceAndMayAct(to units.Cycle) (mayAct bool) {
	m.core.Clock = max(m.core.Clock, to)
	return order.KeyOf(m.core.Clock, m.core.Index) < min(m.yieldAt, m.env.EndKey)
}

func (m *model) Now() units.Cycle { return m.cycleOf(m.lastRetire) }

func (m *model) DoneAt() units.Cycle {
	if m.HasWork() {
		return assembly.Forever
	}
	return max(m.core.SwitchEnd, m.origin+m.drainedAt().Cycles())
}

// EndCall drains the pipeline. Nothing of the next call overlaps this one, just as between two jobs.
func (m *model) EndCall() units.Cycle {
	m.attributeLastStores()
	end := tick(m.drainedAt().Cycles()) << uop.TickBits
	m.nextDispatch = max(m.nextDispatch, end)
	m.lastRetire = end
	m.fetchRestart = max(m.fetchRestart, end)
	return m.cycleOf(end)
}

func (m *model) EndQuantum(end units.Cycle) (unfinished bool) {
	m.stoppedAt = max(end, m.core.SwitchEnd)
	if m.profilesSites && m.HasWork() {
		m.attributeToSite(m.current.IP)
	}
	return m.DoneAt() > end
}

// failIfTooLong fails the run and drops the work if a time is so late that ticks could overflow.
func (m *model) failIfTooLong(t tick) {
	if t >= uop.MaxTick {
		const message = "a job or a replay passes the limit of %d cycles for a core with a window or in order"
		m.env.Run.Fail(fault.At("", message, uop.MaxTick>>uop.TickBits))
		m.current = nil
	}
}
