package ooo

import (
	"github.com/spreadsim/spreadsim/coresim/internal/uop"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// A stallCause is a component of the CPI stack.
type stallCause uint8

// The causes from causeL1 to causeMemory are in the order of memhier's sources.
const (
	causeExecution stallCause = iota
	causeBranch
	causeTLB
	causeL1
	causeL2
	causeL3
	causeMemory
	causeCount
)

func causeOf(source memhier.Source) stallCause { return causeL1 + stallCause(source) }

type cyclesByCause [causeCount]units.Cycle

func (c *cyclesByCause) addTo(s *protocol.Spent) {
	s.Executing += c[causeExecution]
	s.Branches += c[causeBranch]
	s.TLB += c[causeTLB]
	s.L1 += c[causeL1]
	s.L2 += c[causeL2]
	s.L3 += c[causeL3]
	s.Memory += c[causeMemory]
}

// A cpiStack says where a job's cycles went. Each cycle is attributed to whatever keeps the oldest instruction from
// retiring or, if the ROB is empty, keeps the next one from being dispatched.
type cpiStack struct {
	// stalls has the time of each cause. The entry of causeExecution is unused, since execution is all other time.
	stalls [causeCount]tick
	// attributedUntil is the end of the latest stall, so that no time is attributed twice.
	attributedUntil tick
	// lastMiss is the level of the latest miss. Waits for an MSHR and for the last stores are attributed to it.
	lastMiss stallCause
	// reported is how much of the stalls the kernel has been told of.
	reported cyclesByCause

	// These say how many cycles and shared-level misses have been attributed to sites, and which site came last.
	cyclesAtSites cyclesByCause
	missesAtSites int64
	lastSite      units.Addr
}

// attribute adds a wait to a cause. It counts only the part in which no older instruction holds up retirement.
func (m *model) attribute(cause stallCause, from, to tick) {
	from = max(from, m.lastRetire+m.timings.Slot, m.cpi.attributedUntil)
	if to > from {
		m.cpi.stalls[cause] += to - from
		m.cpi.attributedUntil = to
	}
}

// attributeLastStores attributes the wait for the last stores' lines, when no more instructions follow.
func (m *model) attributeLastStores() {
	m.attribute(m.cpi.lastMiss, m.lastRetire, m.storesDone)
	if m.profilesSites {
		m.attributeToSite(m.cpi.lastSite)
	}
}

// Account reports as much of each cause as fits in the quantum. The model may already know of stalls that lie
// beyond the quantum's end, and leaves those for the next quantum.
func (m *model) Account(u *protocol.Usage) {
	cpi := &m.cpi
	left := u.Cycles - u.SwitchCycles - u.WaitCycles
	var spent cyclesByCause
	for cause := causeCount - 1; cause > causeExecution; cause-- {
		unreported := units.Cycle(cpi.stalls[cause]>>uop.TickBits) - cpi.reported[cause]
		spent[cause] = min(left, unreported)
		cpi.reported[cause] += spent[cause]
		left -= spent[cause]
	}
	spent[causeExecution] = left
	u.Spent = protocol.Spent{}
	spent.addTo(&u.Spent)
	cpi.missesAtSites = 0 // The port's count of misses has just been reset too.
}

// attributeToSite attributes all cycles and shared-level misses since the last call to the instruction at ip.
func (m *model) attributeToSite(ip units.Addr) {
	cpi := &m.cpi
	var total cyclesByCause
	executing := max(m.lastRetire, cpi.attributedUntil).Cycles()
	for cause := causeExecution + 1; cause < causeCount; cause++ {
		total[cause] = units.Cycle(cpi.stalls[cause] >> uop.TickBits)
		executing -= total[cause]
	}
	total[causeExecution] = max(executing, cpi.cyclesAtSites[causeExecution])
	misses := m.core.Port.LLCMisses()
	if m.core.WarmupLeft == 0 && (total != cpi.cyclesAtSites || misses != cpi.missesAtSites) {
		site := m.env.SiteCounts(m.core, m.stream.Site(ip, ip))
		site.Misses += misses - cpi.missesAtSites
		var added cyclesByCause
		for cause := range causeCount {
			added[cause] = total[cause] - cpi.cyclesAtSites[cause]
			if cause != causeExecution {
				site.StallCycles += added[cause]
			}
		}
		added.addTo(&site.Spent)
	}
	cpi.cyclesAtSites = total
	cpi.missesAtSites = misses
	cpi.lastSite = ip
}
