package recorder

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/recording"
)

type kind uint8

// Those from critical on are OpenMP's.
const (
	mutex kind = iota + 1
	monitor
	readWriteLock
	spinLock
	condition
	semaphore
	barrier
	threadStart
	threadEnd
	critical
	atomicSection
	teamLock
	teamStart
	teamEnd
	teamBarrier
)

var kindNames = [...]string{
	mutex: "mutex %s", monitor: "changes under mutex %s",
	readWriteLock: "rwlock %s", spinLock: "spin lock %s", condition: "condition %s", semaphore: "semaphore %s", barrier: "barrier %s",
	threadStart: "start of thread %s", threadEnd: "end of thread %s", critical: "OpenMP critical", atomicSection: "OpenMP atomic", teamLock: "OpenMP lock %s",
	teamStart: "next OpenMP region", teamEnd: "end of OpenMP region", teamBarrier: "OpenMP barrier",
}

var mayFail = regexp.MustCompile("try|test|timed|clock")

type key struct {
	kind    kind
	address uint64
}

// An object's Total counts what is in the recording, and its posts also those of threads outside any job.
type object struct {
	recording.Object
	number int // in the recording, once it has a site
	posts  uint64
	// isLastKept is false if the last post came from outside a call that was under way.
	isLastKept bool
	// taken counts a semaphore's waits less its first value, or the arrivals that a barrier has let go.
	taken int64
	// outer are the locks within which this one has been taken.
	outer []*object
}

// A holding is a lock that a thread has.
type holding struct {
	key
	name string
	by   call
	// marked is nil unless the recording has its taking.
	marked     *object
	hasWritten bool
}

type objects struct {
	hasThreads bool
	byKey      map[key]*object
	used       []*object
	sites      []recording.Site
	siteNumber map[recording.Site]int
	unfollowed []string
	// outsideWait is the first function in which a call waited for a thread that is not recorded.
	outsideWait string
}

func newObjects() objects {
	return objects{byKey: map[key]*object{}, siteNumber: map[recording.Site]int{}}
}

func (o *objects) object(k kind, address uint64, name string) *object {
	found := o.byKey[key{k, address}]
	if found == nil {
		found = &object{number: -1}
		found.Name = strings.Replace(kindNames[k], "%s", cmp.Or(name, fmt.Sprintf("%#x", address)), 1)
		o.byKey[key{k, address}] = found
	}
	return found
}

func (o *objects) cannotFollow(function string) {
	const most = 100
	if len(o.unfollowed) < most && !slices.Contains(o.unfollowed, function) {
		o.unfollowed = append(o.unfollowed, function)
	}
}

// mark reports whether the recording takes it. Once the sites have run out, each object makes do with its first.
func (t *transcriber) mark(th *thread, action recording.Action, o *object, sequence uint64, function string) bool {
	hasRoom := len(t.sites) < recording.MostSites-1
	if !t.hasThreads || !t.isKept(th) || o.number < 0 && !hasRoom {
		return false
	}
	if o.number < 0 {
		o.number, t.used = len(t.used), append(t.used, o)
		t.site(o, "")
	}
	if _, isKnown := t.siteNumber[recording.Site{Object: o.number, Function: function}]; !isKnown && !hasRoom {
		function = ""
	}
	t.add(th.track, uint64(recording.MarkOf(action, t.site(o, function), sequence)))
	if action.Counts() {
		o.Total++
	}
	return true
}

func (o *objects) site(of *object, function string) int {
	site := recording.Site{Object: of.number, Function: function}
	if _, isKnown := o.siteNumber[site]; !isKnown {
		o.siteNumber[site], o.sites = len(o.sites), append(o.sites, site)
	}
	if len(o.sites) >= recording.MostSites-1 {
		o.cannotFollow("any function after the first million objects")
	}
	return o.siteNumber[site]
}

func (t *transcriber) post(th *thread, o *object) {
	o.posts++
	o.isLastKept = t.mark(th, recording.Post, o, o.Total+1, "") || !t.hasThreads || t.begun == t.calls
}

// await waits for the post of that number. A lock that is held meanwhile must keep its order, or a replay could take it first and so keep that post from coming.
func (t *transcriber) await(th *thread, o *object, post uint64, function string) {
	if post == 0 || !t.isKept(th) {
		return
	}
	if !o.isLastKept {
		t.outsideWait = cmp.Or(t.outsideWait, function)
	}
	if later := o.posts - post; later < o.Total && t.mark(th, recording.Await, o, o.Total-later, function) {
		th.orderHeld()
	}
}

func (th *thread) orderHeld() {
	for _, h := range th.held {
		if h.marked != nil {
			h.marked.IsOrdered = true
		}
	}
}

func (t *transcriber) acquire(h holding) {
	th := t.running
	if t.hasThreads && t.isKept(th) {
		t.markAcquired(th, &h)
	}
	th.held = append(th.held, h)
}

func (t *transcriber) markAcquired(th *thread, h *holding) {
	o, action := t.object(h.kind, h.address, h.name), recording.Acquire
	if strings.HasSuffix(h.by.name, "rdlock") {
		action = recording.Share
	}
	if changes := t.changesOf(h); changes != nil {
		t.await(th, changes, changes.posts, h.by.function())
	}
	if !t.mark(th, action, o, o.Total+1, h.by.function()) {
		return
	}
	for _, outer := range th.held {
		if outer.marked != nil && !slices.Contains(o.outer, outer.marked) {
			o.outer = append(o.outer, outer.marked)
		}
	}
	// A program may try its locks in any order and back off, which a replay cannot.
	if h.marked = o; len(th.held) > 0 && mayFail.MatchString(h.by.name) {
		o.IsOrdered = true
	}
}

// release also serves a lock that another thread has taken.
func (t *transcriber) release(lock key) {
	if t.releaseFrom(t.running, lock) {
		return
	}
	for _, track := range t.tracks {
		if len(track.user.held) > 0 && t.releaseFrom(track.user, lock) {
			return
		}
	}
}

func (t *transcriber) releaseFrom(th *thread, lock key) (wasHeld bool) {
	for i, h := range slices.Backward(th.held) {
		if h.key != lock {
			continue
		}
		if changes := t.changesOf(&h); changes != nil && h.hasWritten {
			t.post(th, changes)
		}
		if th.held = slices.Delete(th.held, i, i+1); h.marked != nil {
			t.mark(th, recording.Release, h.marked, 0, "")
		}
		if h.kind == mutex {
			th.lastMutex = h
		}
		return true
	}
	return false
}

// releaseAll is for the end of a call, after which the recording does not see the thread's unlocks.
func (t *transcriber) releaseAll(th *thread) {
	for i, h := range th.held {
		if th.held[i].marked = nil; h.marked != nil {
			t.mark(th, recording.Release, h.marked, 0, "")
		}
	}
}

// table orders each lock within which an ordered one is taken.
func (o *objects) table() *recording.Waits {
	ordered := slices.DeleteFunc(slices.Clone(o.used), func(lock *object) bool { return !lock.IsOrdered })
	for ; len(ordered) > 0; ordered = ordered[1:] {
		for _, outer := range ordered[0].outer {
			if !outer.IsOrdered {
				outer.IsOrdered, ordered = true, append(ordered, outer)
			}
		}
	}
	table := &recording.Waits{Sites: o.sites}
	for _, used := range o.used {
		table.Objects = append(table.Objects, used.Object)
	}
	return table
}
