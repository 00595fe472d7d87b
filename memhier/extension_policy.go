package memhier

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/units"
)

// A registeredPolicy lets a Policy serve as a cache's Replacement, and checks its answers.
type registeredPolicy struct {
	Policy
	entry registry.Entry
	// request is the one being served. Whoever looks a line up or allocates a way sets it first.
	request Request
	ways    []int // the buffer for the ways that Victim is offered
}

func (r *registeredPolicy) Hit(set, way int) {
	defer registry.Blame(&r.entry)
	r.Policy.Hit(set, way, r.request)
}

func (r *registeredPolicy) Fill(set, way int) {
	defer registry.Blame(&r.entry)
	r.Policy.Fill(set, way, r.request)
}

func (r *registeredPolicy) Victim(set int, among Ways) int {
	r.ways = r.ways[:0]
	for way := range among.Count {
		r.ways = append(r.ways, among.First+way)
	}
	return r.choose(set, among.Holds)
}

func (r *registeredPolicy) victimAmong(set int, mask WayMask) int {
	r.ways = slices.AppendSeq(r.ways[:0], mask.all)
	return r.choose(set, func(way int) bool { return uint(way) < 64 && mask.holds(way) })
}

func (r *registeredPolicy) choose(set int, isOffered func(way int) bool) int {
	defer registry.Blame(&r.entry)
	way := r.Policy.Victim(set, r.ways, r.request)
	switch {
	case way == Bypass && !r.request.MayBypass:
		panic(registry.Fault{Entry: r.entry, Cause: "it chose Bypass for a request whose MayBypass is false"})
	case way != Bypass && !isOffered(way):
		panic(registry.Fault{Entry: r.entry, Cause: fmt.Sprintf("it chose way %d, which is not among %v", way, r.ways)})
	}
	return way
}

// customPolicy is the entry that messages name for CacheConfig.Custom.
var customPolicy = registry.Entry{Kind: "replacement policy", Name: "custom"}

// A guardedReplacement turns the panics of a user's Replacement into errors.
type guardedReplacement struct{ own Replacement }

func (g guardedReplacement) Hit(set, way int) {
	defer registry.Blame(&customPolicy)
	g.own.Hit(set, way)
}

func (g guardedReplacement) Fill(set, way int) {
	defer registry.Blame(&customPolicy)
	g.own.Fill(set, way)
}

func (g guardedReplacement) Victim(set int, among Ways) int {
	defer registry.Blame(&customPolicy)
	way := g.own.Victim(set, among)
	if !among.Holds(way) {
		cause := fmt.Sprintf("it chose way %d, which is not among %+v", way, among)
		panic(registry.Fault{Entry: customPolicy, Cause: cause})
	}
	return way
}

// SetIP gives the address of the instruction whose accesses follow.
func (p *Port) SetIP(ip units.Addr) { p.ip = ip }

// requestTo describes the request that a level is serving.
func (p *Port) requestTo(c *level, number uint64, arrival units.Cycle, want state) Request {
	r := Request{Line: Line(number), IP: p.ip & p.ipMask, Cycle: arrival, Core: p.core, Task: int(p.task)}
	switch {
	case want&prefetched != 0:
		r.Kind = OwnPrefetch
	case p.isPrefetching:
		r.Kind = PrefetchFromAbove
	case want&code != 0:
		r.Kind = InstructionFetch
	case want&exclusive != 0:
		r.Kind = DemandStore
	}
	r.MayBypass = !c.isInclusive && r.Kind != OwnPrefetch
	return r
}

// noWay is what allocate returns for a line that bypasses the cache.
const noWay = ^uint(0)

// allocateByPolicy is allocate for a miss in a level with a registered policy.
func (p *Port) allocateByPolicy(c *level, set uint, r Request, want state) uint {
	isPrivateL2 := !c.isL1 && !c.isLLC
	// An exclusive level may hand up a dirty line, which the L2 must then keep.
	if isPrivateL2 && p.reply.granted&dirty != 0 {
		r.MayBypass = false
	}
	c.registered.request = r
	way := c.allocate(set, p.ways[c.role], partialTagOf(uint64(r.Line)))
	// Code that passes the L2 by is in an L1I alone, which no directory lists.
	if way == noWay && isPrivateL2 && want&code != 0 {
		p.removeSharer(c, &line{number: uint64(r.Line), space: p.space, state: code})
	}
	return way
}

// bypassLine returns where access puts a line that the policy keeps out of a level. An L1 fills this spare line as
// any other, and then evicts it, which writes a store's data back and tells the directory. A lower level only
// passes the line up.
func (c *level) bypassLine() *line {
	c.spare = line{state: vacant}
	return &c.spare
}
