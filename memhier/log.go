package memhier

import (
	"github.com/spreadsim/spreadsim/internal/llclog"
)

// A Log records what reaches the LLC from core 0, which runs a program alone. It changes no result. It is for this
// module's own packages, and may change.
//
// For inclusive LLCs it also records touches. Time is cut into epochs of 512 requests, and a line's first
// hit in the private caches in each epoch is a touch.
type Log struct {
	port     *Port
	interval llclog.Interval
	counted  llclog.Traffic // at the start of the interval
	// HasCommands says that the trace has commands that copy back or invalidate lines, which the log leaves out.
	HasCommands bool

	epoch, requestsInEpoch uint64
	// logged is a direct-mapped table of the lines that have a record in this epoch. It is nil without touches.
	logged *[1 << loggedBits]loggedLine
	// withheld holds the private lines that came dirty from an exclusive LLC: see withholdDirty.
	withheld map[uint64]bool
}

type loggedLine struct{ number, epoch uint64 }

const (
	epochRequests = 512
	loggedBits    = 13
)

// StartLog must come before the first access. The log will serve LLCs that have the same relation to the private
// caches as the given one.
func (h *Hierarchy) StartLog(serves *L2Config) *Log {
	log := &Log{port: &h.ports[0], epoch: 1, withheld: map[uint64]bool{}}
	if serves.Inclusive {
		log.logged = new([1 << loggedBits]loggedLine)
	}
	for _, c := range log.port.levels {
		hasTouches := serves.Inclusive && (c.role != roleL1I || !serves.DataOnly)
		if c.isLLC || hasTouches {
			c.log = log
			c.canBeFast = false
			c.isFast = false
		}
	}
	h.chooseRoutes()
	return log
}

// EndInterval returns the records since the last call, which last until the next access. The caller completes the
// summary. isReset says that the port's counters are about to be reset.
func (g *Log) EndInterval(isReset bool) llclog.Interval {
	ended := g.interval
	traffic := g.port.llcCounts.traffic()
	ended.Traffic = traffic.Minus(g.counted)
	g.counted = traffic
	if isReset {
		g.counted = llclog.Traffic{}
	}
	g.interval = llclog.Interval{Records: ended.Records[:0], IPs: ended.IPs[:0]}
	return ended
}

func (c *Counts) traffic() llclog.Traffic {
	return llclog.Traffic{
		DemandMisses: c.Misses - c.PrefetchMisses,
		Others:       c.PrefetchMisses + c.Prefetches + c.Writebacks,
	}
}

func (g *Log) add(number uint64, kind llclog.Kind) {
	g.interval.Records = append(g.interval.Records, llclog.NewRecord(number, kind))
	g.interval.IPs = append(g.interval.IPs, g.port.ip&g.port.ipMask)
}

// addWriteBack records a dirty line that a private cache gives up. It is safe on nil.
func (g *Log) addWriteBack(number uint64) {
	if g != nil {
		g.add(number, llclog.WriteBack)
	}
}

// withholdDirty keeps the flag dirty of a line from an exclusive LLC here, until the core gives the line up. The log
// can then tell whether the core has written the line, which another LLC may have handed up clean.
func (g *Log) withholdDirty(number uint64) {
	if granted := &g.port.reply.granted; *granted&dirty != 0 {
		*granted &^= dirty
		g.withheld[number] = true
	}
}

// addExclusiveVictim records a line on its way to an exclusive LLC, and gives it back a flag that was withheld.
func (g *Log) addExclusiveVictim(victim *line) {
	if victim.state&dirty != 0 {
		g.add(victim.number, llclog.WriteBack)
	} else {
		g.add(victim.number, llclog.Spill)
	}
	if g.withheld[victim.number] {
		delete(g.withheld, victim.number)
		victim.state |= dirty
	}
}

// addRequest records a request to the LLC, unless it comes from the LLC's own prefetcher.
func (g *Log) addRequest(number uint64, want state) {
	if want&prefetched != 0 {
		return
	}
	p := g.port
	g.add(number, requestKind(want, p.isPrefetching, p.overwrites))
	g.interval.Requests++
	if !p.isPrefetching {
		g.interval.DemandRequests++
	}
	if g.logged == nil {
		return
	}
	g.markLogged(number)
	g.requestsInEpoch++
	if g.requestsInEpoch == epochRequests {
		g.startEpoch()
	}
}

func requestKind(want state, isPrefetch, overwrites bool) llclog.Kind {
	switch {
	case isPrefetch && want&code != 0:
		return llclog.CodePrefetch
	case isPrefetch:
		return llclog.Prefetch
	case want&code != 0:
		return llclog.Fetch
	case overwrites:
		return llclog.Overwrite
	case want&exclusive != 0:
		return llclog.Store
	}
	return llclog.Load
}

// startEpoch empties the L0 filters, so that each line's next hit comes to addHit.
func (g *Log) startEpoch() {
	g.epoch++
	g.requestsInEpoch = 0
	g.port.dataFilter.flush()
	g.port.codeFilter.flush()
	g.port.fetchBytes = 0
}

// addHit records a hit in a private cache as a touch, if it is the line's first record in the epoch.
func (g *Log) addHit(number uint64, want state) {
	if g.port.isPrefetching || !g.markLogged(number) {
		return
	}
	if want&code != 0 {
		g.add(number, llclog.CodeTouch)
	} else {
		g.add(number, llclog.DataTouch)
	}
}

// markLogged notes that a line has a record in this epoch, and reports whether that is new. A line that the table has
// lost gets another touch, which does no harm.
func (g *Log) markLogged(number uint64) (isNew bool) {
	entry := &g.logged[number*goldenRatio>>(64-loggedBits)]
	isNew = *entry != loggedLine{number, g.epoch}
	*entry = loggedLine{number, g.epoch}
	return isNew
}
