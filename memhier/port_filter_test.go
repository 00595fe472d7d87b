package memhier

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// runFiltered takes a step as a core does: from the L0 filter if it hits there, and otherwise by the port.
func runFiltered(s step, p *Port, now units.Cycle) (done units.Cycle, hitFilter bool) {
	filter, codeFilter := p.L0Filters()
	want := ToRead
	switch s.Action {
	case load:
	case store:
		want = ToWrite
	case fetch, fetchNext:
		filter, want = codeFilter, ToFetch
	default:
		return s.run(p, now), false
	}
	entry := filter.Entry(s.Addr)
	if !entry.Hits(s.Addr, 64, want, now) {
		done = s.run(p, now)
		p.ProbeAndFillFilter(s.Addr, want)
		return done, false
	}
	entry.Use()
	if want == ToFetch {
		p.CountHits(0, 1)
		return now, true
	}
	p.CountHits(1, 0)
	return now + p.HitLatency(), true
}

func TestL0FilterEqualsAccess(t *testing.T) {
	filterHits := 0
	run := func(s step, p *Port, now units.Cycle) units.Cycle {
		done, hitFilter := runFiltered(s, p, now)
		if hitFilter {
			filterHits++
		}
		return done
	}
	rapid.Check(t, func(t *rapid.T) {
		c := drawFastConfig(t)
		users := taskmap.Map{Cores: rapid.IntRange(1, 3).Draw(t, "cores"), Tasks: threeTasks}
		checkSameResults(t, c, New(c, users, false), New(c, users, false), run)
	})
	if filterHits == 0 {
		t.Error("no access hit in the filter")
	}
}
