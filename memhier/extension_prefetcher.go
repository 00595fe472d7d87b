package memhier

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/units"
)

// A registeredPrefetcher is one core's Prefetcher in one level.
type registeredPrefetcher struct {
	Prefetcher
	entry registry.Entry
	// lines are what the prefetcher named for the last access. They are asked for when that access has ended.
	lines []Line
}

// showAccess shows a hit or a miss to the level's registered prefetcher, and triggers it if it names any line.
func (p *Port) showAccess(c *level, r Request, outcome Outcome) {
	own := p.prefetchers[c.role].registered
	defer registry.Blame(&own.entry)
	own.lines = own.Access(r, outcome, own.lines[:0])
	if len(own.lines) > 0 && !p.overwrites {
		p.triggers[c.role] = prefetchTrigger{uint64(r.Line), r.Cycle}
		p.triggered |= 1 << c.role
	}
}

func (p *Port) showHit(c *level, r Request, l *line) {
	if l.state&prefetched != 0 {
		p.showAccess(c, r, PrefetchHit)
	} else {
		p.showAccess(c, r, Hit)
	}
}

// showMiss shows a miss that has ended and, unless the line was not kept, its fill.
func (p *Port) showMiss(c *level, r Request, isFilled bool, arrives units.Cycle) {
	if r.Kind != OwnPrefetch {
		p.showAccess(c, r, Miss)
	}
	if isFilled {
		own := p.prefetchers[c.role].registered
		defer registry.Blame(&own.entry)
		own.Fill(r, arrives)
	}
}

// prefetchNamedLines is runPrefetchers' step for a registered prefetcher.
func (p *Port) prefetchNamedLines(r role) {
	c := p.levels[r]
	trigger := p.triggers[r]
	for _, named := range p.prefetchers[r].registered.lines {
		if !p.canPrefetch(c, trigger.at) {
			return
		}
		number := uint64(named)
		if p.pages.mayPrefetch(trigger.number, number) && c.peek(tag{number, p.space}) == nil {
			p.prefetch(c, number, trigger.at)
		}
	}
}

func usesIP(policyOrPrefetcher any) bool {
	user, says := policyOrPrefetcher.(IPUser)
	return !says || user.UsesIP()
}

// IPUsers names the registered policies and prefetchers that need instruction addresses.
func (h *Hierarchy) IPUsers() (names []string) {
	add := func(made any, entry registry.Entry) {
		if name := entry.String(); usesIP(made) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for p, c := range h.allLevels {
		if c.registered != nil {
			add(c.registered.Policy, c.registered.entry)
		}
		if own := p.prefetchers[c.role].registered; own != nil {
			add(own.Prefetcher, own.entry)
		}
	}
	return names
}
