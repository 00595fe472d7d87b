package arch

import (
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// Calls has the times of a recorded function's calls in a replay, those of the warm-up included.
type Calls struct {
	Count  int64              `json:"count"`
	Cycles Times[units.Cycle] `json:"cycles"`
	// Longest is the number of the call that took longest, from 1.
	Longest int64 `json:"longest"`
	// Each has the cycles of every call in order, up to the 100,000th.
	Each []units.Cycle `json:"each"`
}

// mostListedCalls keeps a replay's memory flat.
const mostListedCalls = 100_000

// callStats times the calls of one recorded thread.
type callStats struct {
	Calls
	times   histogram
	lastEnd units.Cycle
	longest units.Cycle
}

func (c *collector) endCall(task int, at units.Cycle) {
	stats := &c.calls[task]
	span := max(0, at-stats.lastEnd)
	stats.lastEnd += span
	stats.times.add(span)
	stats.Count++
	if stats.Count == 1 || span > stats.longest {
		stats.Longest = stats.Count
		stats.longest = span
	}
	if len(stats.Each) < mostListedCalls {
		stats.Each = append(stats.Each, span)
	}
}

func (c *callStats) result() *Calls {
	if c.Count == 0 {
		return nil
	}
	c.Cycles = c.times.times()
	return &c.Calls
}

// noteCoverage counts how many of its recorded calls each task has run. The streams must still be open.
func (c *collector) noteCoverage(streams []*workloads.Stream) error {
	type recordedThread struct {
		file   string
		thread uint64
	}
	recordedCalls := map[recordedThread]int64{}
	c.coverage = make([]*Coverage, len(streams))
	for task, stream := range streams {
		if c.set.isReplay() || stream.Recording() == nil {
			continue
		}
		replay := stream.Replay()
		thread, hasThread := replay.Thread()
		if !hasThread {
			continue
		}
		own := recordedThread{c.set.workloads[task].File, thread}
		if _, isKnown := recordedCalls[own]; !isKnown {
			calls, err := replay.CountCalls()
			if err != nil {
				return err
			}
			recordedCalls[own] = calls
		}
		if recorded := recordedCalls[own]; recorded > 0 {
			c.coverage[task] = &Coverage{Covered: min(replay.CallsEnded, recorded), Recorded: recorded}
		}
	}
	return nil
}
