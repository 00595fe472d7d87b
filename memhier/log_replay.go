package memhier

import (
	"runtime"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/internal/llclog"
	"github.com/spreadsim/spreadsim/units"
)

// A ReplayedLLC is an LLC without timing, which takes its requests from a log. It changes its tags and counts just as
// access does in the LLC of a core that runs alone, which TestReplayEqualsTheLoggedRun checks. Two things differ: its
// prefetcher never lacks an MSHR, and it learns of a line that inclusion took from the core only at the next touch.
//
// It cannot run a registered prefetcher. It is for this module's own packages, and may change.
type ReplayedLLC struct {
	c      *level
	port   *Port // for its prefetcher, its ways and its pages
	counts ReplayedCounts
	opt    *opt // nil unless that is the policy
	// dirtyAbove holds the lines that an exclusive LLC has handed up dirty, and not yet got back.
	dirtyAbove map[uint64]bool
	repeats    repeatCounter
	// mayThrash is CacheConfig.mayThrashForGood in an inclusive LLC.
	mayThrash bool
	// victims is where the replay notes its victims while it runs ahead through a span, and is otherwise nil.
	victims *loggedVictims

	// A registered policy's requests are made from these.
	interval *llclog.Interval
	index    int
}

// ReplayedCounts is what a ReplayedLLC counts. It is for this module's own packages, and may change.
type ReplayedCounts struct {
	// LLC has no merged accesses or late prefetches, which are a matter of timing.
	LLC Counts
	// DataTouchMisses and CodeTouchMisses are among the LLC's misses, and would miss in the private caches too.
	DataTouchMisses, CodeTouchMisses int64
	// HiddenMisses is how many more such misses a run might have, which the log cannot show.
	HiddenMisses int64
	// MayThrash says that there may be any number more. Under ship, one repeated touch miss has stood for hundreds.
	MayThrash   bool
	MemoryReads units.Lines

	skippedReads int64
}

// NewReplayedLLC returns the LLC of a valid configuration, as the only task sees it on core 0. If the policy
// is opt, future must be that of the log.
func NewReplayedLLC(c Config, users taskmap.Map, future *llclog.Future) *ReplayedLLC {
	h := New(c, users, false)
	r := &ReplayedLLC{c: h.llc, port: &h.ports[0], dirtyAbove: map[uint64]bool{}}
	r.port.Bind(0)
	r.mayThrash = r.c.isInclusive && c.Shared().mayThrashForGood()
	if c.Shared().NeedsFuture() {
		r.opt = r.c.registered.Policy.(*opt)
		r.opt.future = future
	}
	return r
}

// WantsIPs reports whether the intervals must have their IPs.
func (r *ReplayedLLC) WantsIPs() bool { return r.c.registered != nil }

// Counts returns what has been counted since ResetCounts.
func (r *ReplayedLLC) Counts() ReplayedCounts {
	counts := r.counts
	counts.LLC.derive()
	counts.MayThrash = r.mayThrash && counts.HiddenMisses > 0
	// A lost line comes back up to an epoch late, and is then lost again that much later.
	lines := int64(len(r.c.headers) * r.port.ways[r.c.role].size())
	counts.HiddenMisses += (counts.DataTouchMisses + counts.CodeTouchMisses) * epochRequests / lines
	counts.MemoryReads = units.Lines(counts.LLC.Misses + counts.LLC.Prefetches - counts.skippedReads)
	return counts
}

// ResetCounts ends the warm-up.
func (r *ReplayedLLC) ResetCounts() {
	r.counts = ReplayedCounts{}
	if !r.c.hasPrefetcher {
		return
	}
	for l := range r.c.allLines {
		if l.state&prefetched != 0 {
			l.state |= uncounted
		}
	}
}

// Replay takes the log's next interval, and returns its traffic. Only an inclusive LLC heeds touches.
func (r *ReplayedLLC) Replay(in *llclog.Interval) llclog.Traffic {
	c := r.c
	before := r.counts.LLC.traffic()
	r.interval = in
	for i, record := range in.Records {
		if i%hostBatch == 0 {
			c.loadIntoHostCache(in.Records[i:min(i+hostBatch, len(in.Records))])
		}
		number, kind := record.Line(), record.Kind()
		if kind.IsTouch() && !c.isInclusive {
			continue
		}
		if r.opt != nil {
			r.opt.pass(&c.cache, number)
		}
		set := c.sets.of(number, false)
		l, way := c.find(set, tag{number: number})
		if kind.IsTouch() && l != nil && l.state&prefetched == 0 {
			continue
		}
		r.index = i
		switch {
		case kind.IsVictim():
			r.takeVictim(l, set, number, kind)
		case l != nil:
			r.hit(l, set, way, kind)
		default:
			r.miss(set, number, kind)
		}
	}
	r.repeats.requests += in.Requests
	return r.counts.LLC.traffic().Minus(before)
}

// These give, for each kind of record, what a policy is told and the flags of the line that it brings in.
var (
	requestKinds = [16]Kind{
		llclog.Store: DemandStore, llclog.Overwrite: DemandStore,
		llclog.Fetch: InstructionFetch, llclog.CodeTouch: InstructionFetch,
		llclog.Prefetch: PrefetchFromAbove, llclog.CodePrefetch: PrefetchFromAbove,
	}
	wantedStates = [16]state{llclog.Fetch: code, llclog.CodePrefetch: code, llclog.CodeTouch: code}
)

// showRequest tells a registered policy of the request that is served. Its cycle is that of the logged run, as if the
// interval's records were evenly spread.
func (r *ReplayedLLC) showRequest(number uint64, kind Kind) {
	in := r.interval
	request := Request{
		Line:      Line(number),
		Cycle:     in.Start + (in.End-in.Start)*units.Cycle(r.index)/units.Cycle(len(in.Records)),
		Kind:      kind,
		MayBypass: !r.c.isInclusive && kind != OwnPrefetch && kind != WriteBack,
	}
	if kind != WriteBack {
		request.IP = in.IPs[r.index]
	}
	r.c.registered.request = request
}

func (r *ReplayedLLC) hit(l *line, set, way uint, kind llclog.Kind) {
	c := r.c
	number := l.number
	r.counts.LLC.Hits++
	if c.isLRU {
		header := c.headerOf(set)
		header.lruOrder = promoted(header.lruOrder, way)
	} else if c.random == nil {
		if c.registered != nil {
			r.showRequest(number, requestKinds[kind%16])
		}
		c.policy.Hit(int(set), int(way))
	}
	want := wantedStates[kind%16]
	l.state |= want
	wasPrefetched := l.state&prefetched != 0
	if wasPrefetched {
		r.counts.LLC.notePrefetchUse(l, 0)
	}
	if c.isExclusive && want&code == 0 {
		if c.release(tag{number: number}) != 0 {
			r.dirtyAbove[number] = true
		}
	}
	if wasPrefetched && kind != llclog.Overwrite {
		r.prefetchAfter(number)
	}
}

func (r *ReplayedLLC) miss(set uint, number uint64, kind llclog.Kind) {
	counts := &r.counts
	counts.LLC.Misses++
	switch kind {
	case llclog.Prefetch, llclog.CodePrefetch:
		counts.LLC.PrefetchMisses++
	case llclog.Overwrite:
		counts.skippedReads++
	case llclog.DataTouch:
		counts.DataTouchMisses++
	case llclog.CodeTouch:
		counts.CodeTouchMisses++
	default:
	}
	if kind.IsTouch() && r.repeats.isRepeat(number) {
		counts.HiddenMisses++
	}
	if want := wantedStates[kind%16]; !r.c.isExclusive || want&code != 0 {
		r.fill(set, number, want, requestKinds[kind%16])
	}
	if r.c.hasPrefetcher && kind != llclog.Overwrite {
		r.prefetchAfter(number)
	}
}

// takeVictim takes a line that a private cache has given up. l is the LLC's copy, or nil.
func (r *ReplayedLLC) takeVictim(l *line, set uint, number uint64, kind llclog.Kind) {
	var flags state
	if kind == llclog.WriteBack {
		flags = dirty
	}
	if r.c.isExclusive && r.dirtyAbove[number] {
		delete(r.dirtyAbove, number)
		flags = dirty
	}
	switch {
	case l != nil:
		l.state |= flags
	case r.c.isInclusive:
		// This LLC took the line from the core earlier, and wrote it to memory then.
		r.counts.LLC.Writebacks++
	default:
		r.fill(set, number, flags, WriteBack)
	}
}

// fill brings a line in, unless the policy lets it bypass, and disposes of the victim.
func (r *ReplayedLLC) fill(set uint, number uint64, flags state, kind Kind) {
	c := r.c
	header := c.headerOf(set)
	partialTag := partialTagOf(number)
	var way uint
	// The last two cases are fast paths of allocate, as in access.
	switch {
	case header.emptyWays > 0 || c.asksPolicy:
		if c.registered != nil {
			r.showRequest(number, kind)
		}
		way = c.allocate(set, r.port.ways[c.role%roles], partialTag)
	case c.isLRU:
		way = c.lru.replace(header)
		header.partialTags[way%headerWays] = uint8(partialTag)
	default:
		way = c.random.pick(c.ways)
		header.partialTags[way%headerWays] = uint8(partialTag)
	}
	if r.victims != nil {
		r.victims.add(number, way)
	}
	if way == noWay {
		return
	}
	l := c.at(c.indexOf(set, way))
	if l.state&vacant == 0 {
		r.counts.LLC.noteRemoval(l)
		r.counts.LLC.Writebacks += int64(l.state & dirty)
	}
	l.number = number
	l.state = flags
}

// prefetchAfter is runPrefetchers for a trigger in the LLC.
func (r *ReplayedLLC) prefetchAfter(trigger uint64) {
	c := r.c
	t := tag{number: trigger}
	stride, lines := r.port.prefetchers[c.role%roles].train(t)
	for lines > 0 {
		t.number, lines = c.nextAbsent(t, stride, lines)
		if lines < 0 || !r.port.pages.mayPrefetch(trigger, t.number) {
			return
		}
		r.counts.LLC.Prefetches++
		r.fill(c.sets.of(t.number, false), t.number, prefetched, OwnPrefetch)
	}
}

// hostBatch is how many records are looked up ahead. Their headers and lines then fit the host's first cache.
const hostBatch = 128

// loadIntoHostCache reads the header and the likeliest line of each record, and changes nothing. These loads depend on
// no branch, so the host overlaps their misses. In the lookups that follow it would wait for each, which takes longer
// than all the rest of a replay.
func (c *cache) loadIntoHostCache(records []llclog.Record) {
	var sum uint64
	for _, record := range records {
		sum += c.headerOf(c.sets.of(record.Line(), false)).emptyWays
	}
	oldestShift := c.lru.oldestShift & 63
	for _, record := range records {
		set := c.sets.of(record.Line(), false)
		header := c.headerOf(set)
		way := uint(header.lruOrder >> oldestShift % headerWays) // the victim, under LRU
		if matches := header.matches(partialTagOf(record.Line()), c.ways); matches != 0 {
			way = firstMatch(matches)
		}
		sum += c.at(c.indexOf(set, min(way, c.ways-1))).number
	}
	runtime.KeepAlive(sum)
}
