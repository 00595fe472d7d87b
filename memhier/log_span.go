package memhier

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/llclog"
)

// A span is a short stretch of the program that is run again with full timing, in a hierarchy of its own. That
// hierarchy starts each span with the tags of the ReplayedLLC and the private caches of the logged run. Its LLC then
// evicts what the ReplayedLLC has evicted in the same span. So the real policy sees only the log, once and in order,
// and its state need not be copied.

// StartSpan gives a hierarchy the contents with which the next interval starts. Until EndSpan, the caller replays the
// span's intervals here, and then runs the span there. The hierarchy has this configuration.
func (r *ReplayedLLC) StartSpan(timed *Hierarchy, private *llclog.Snapshot) {
	p, c := &timed.ports[0], timed.llc
	r.c.copyTagsTo(&c.cache)
	if table := r.port.prefetchers[c.role].table; table != nil {
		p.prefetchers[c.role].table = append(p.prefetchers[c.role].table[:0], table...)
	}
	p.restorePrivateCaches(private)
	for number := range r.dirtyAbove {
		if l := p.outermost().peek(tag{number: number}); l != nil {
			l.state |= dirty
		}
	}
	r.victims = timed.followVictims()
	r.victims.reset()
	r.victims.mayThrash = r.mayThrash
}

// EndSpan follows the replay of a span's last interval.
func (r *ReplayedLLC) EndSpan() { r.victims = nil }

// followVictims puts loggedVictims in the place of the LLC's policy, and returns it.
func (h *Hierarchy) followVictims() *loggedVictims {
	c := h.llc
	victims := &loggedVictims{c: &c.cache, first: map[Line]int{}, evictedFrom: map[Line]int{}}
	if c.registered == nil {
		c.registered = &registeredPolicy{}
	} else if already, isFollowing := c.registered.Policy.(*loggedVictims); isFollowing {
		return already
	} else {
		victims.usesIP = usesIP(c.registered.Policy)
	}
	c.registered.Policy = victims
	c.policy = c.registered
	c.isLRU = false
	c.random = nil
	c.asksPolicy = true
	c.choosePath()
	h.chooseRoutes()
	return victims
}

// loggedVictims is a Policy that puts each line into the way which it got in the ReplayedLLC.
type loggedVictims struct {
	c     *cache
	fills []loggedFill
	// first holds the index of each line's first fill that has not been repeated yet.
	first map[Line]int
	// unlogged counts the fills that the ReplayedLLC did not have.
	unlogged int
	// With mayThrash, a line that comes back unlogged takes the way that it was evictedFrom. The span then has the
	// worst that the real policy could do, and so shows whether that matters.
	mayThrash   bool
	evictedFrom map[Line]int
	// usesIP is that of the real policy, so that the spans warn of a trace without addresses as a run would.
	usesIP bool
}

type loggedFill struct {
	way int // or Bypass
	// next is the index of the line's next fill, or 0 if it has none.
	next int
}

func (v *loggedVictims) reset() {
	v.fills = v.fills[:0]
	v.unlogged = 0
	clear(v.first)
	clear(v.evictedFrom)
}

func (v *loggedVictims) add(number uint64, way uint) {
	index := len(v.fills)
	v.fills = append(v.fills, loggedFill{way: int(way)}) // As an int, noWay is Bypass.
	last, isKnown := v.first[Line(number)]
	if !isKnown {
		v.first[Line(number)] = index
		return
	}
	for v.fills[last].next != 0 {
		last = v.fills[last].next
	}
	v.fills[last].next = index
}

func (v *loggedVictims) UsesIP() bool { return v.usesIP }

func (*loggedVictims) Hit(int, int, Request) {}

func (v *loggedVictims) Victim(set int, among []int, r Request) int {
	way := v.choose(among, r)
	if v.mayThrash {
		v.evictedFrom[Line(v.c.at(v.c.indexOf(uint(set), uint(way))).number)] = way
	}
	return way
}

func (v *loggedVictims) choose(among []int, r Request) int {
	if index, isLogged := v.first[r.Line]; isLogged {
		way := v.fills[index].way
		if way == Bypass && r.MayBypass {
			v.pass(r.Line)
			return Bypass
		}
		if slices.Contains(among, way) {
			return way
		}
	}
	if way, isBack := v.evictedFrom[r.Line]; isBack {
		return way
	}
	// Other fills are few, and come from prefetches and from inclusion. They take the ways in turn.
	v.unlogged++
	return among[v.unlogged%len(among)]
}

func (v *loggedVictims) Fill(_, _ int, r Request) { v.pass(r.Line) }

// pass moves on to a line's next fill.
func (v *loggedVictims) pass(line Line) {
	index, isLogged := v.first[line]
	if isLogged && v.fills[index].next != 0 {
		v.first[line] = v.fills[index].next
	} else {
		delete(v.first, line)
	}
}

// TimedTraffic returns the traffic of core 0 since its counters were last reset. It is for this module's own packages,
// and may change.
func (h *Hierarchy) TimedTraffic() llclog.Traffic { return h.ports[0].llcCounts.traffic() }
