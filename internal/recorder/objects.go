package recorder

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// An objectKind is a kind of synchronisation object.
type objectKind uint8

const (
	mutex objectKind = iota + 1
	// A monitor counts the critical sections of a mutex that have changed shared data. See conditions.go.
	monitor
	readWriteLock
	spinLock
	condition
	semaphore
	barrier
	threadStart
	threadEnd
	ompCritical
	ompAtomic
	ompLock
	ompRegionStart
	ompRegionEnd
	ompBarrier
)

func (k objectKind) isOpenMP() bool { return k >= ompCritical }

// objectNames are what users see. Any %s stands for the object's symbol or address.
var objectNames = [...]string{
	mutex:          "mutex %s",
	monitor:        "changes under mutex %s",
	readWriteLock:  "rwlock %s",
	spinLock:       "spin lock %s",
	condition:      "condition %s",
	semaphore:      "semaphore %s",
	barrier:        "barrier %s",
	threadStart:    "start of thread %s",
	threadEnd:      "end of thread %s",
	ompCritical:    "OpenMP critical",
	ompAtomic:      "OpenMP atomic",
	ompLock:        "OpenMP lock %s",
	ompRegionStart: "next OpenMP region",
	ompRegionEnd:   "end of OpenMP region",
	ompBarrier:     "OpenMP barrier",
}

// An objectKey identifies an object. For a thread's or an OpenMP team's object, address is that thread's or team's
// number.
type objectKey struct {
	kind    objectKind
	address uint64
}

// An object is a lock, or anything else that threads wait for.
type object struct {
	recording.Object
	objectKey
	// number is the object's index in the recording, or -1 until a mark uses it.
	number int
	// posts counts the posts of all threads, where Total counts only what is in the recording.
	posts uint64
	// isLastPostCovered is false if the last post came during a call of the job, from a thread that is not recorded.
	// Whoever waits for that post depends on work that the recording lacks.
	isLastPostCovered bool
	// consumed is a semaphore's completed waits less its initial value, or the arrivals that a barrier has let go.
	// Either way, it is the number of the post that the latest wait needed.
	consumed int64
	// lastPost is where the latest post was made, in a periodic program.
	lastPost segmentPlace
	// enclosing are the locks that have been held while this one was acquired.
	enclosing []*object
}

// An objectTable holds the program's synchronisation objects, and the sites at which marks use them.
type objectTable struct {
	// hasThreads says that the program has created a thread. There are no marks before that.
	hasThreads bool
	byKey      map[objectKey]*object
	// marked are the objects that have a number, in its order.
	marked      []*object
	sites       []recording.Site
	siteNumbers map[recording.Site]int
	// unfollowed names the functions whose waits the recording lacks.
	unfollowed []string
	// outsideWait is the first function in which a call of the job waited for a thread that is not recorded.
	outsideWait string
}

func newObjectTable() objectTable {
	return objectTable{byKey: map[objectKey]*object{}, siteNumbers: map[recording.Site]int{}}
}

// object finds an object, or adds it. The symbol is the name of the variable at the address, or "".
func (t *objectTable) object(kind objectKind, address uint64, symbol string) *object {
	key := objectKey{kind, address}
	o := t.byKey[key]
	if o == nil {
		o = &object{objectKey: key, number: -1}
		o.Name = strings.Replace(objectNames[kind], "%s", cmp.Or(symbol, fmt.Sprintf("%#x", address)), 1)
		t.byKey[key] = o
	}
	return o
}

// noteUnfollowed notes a wait of the running thread. In a periodic program it counts only if it comes to be in a job.
func (t *transcriber) noteUnfollowed(function string) {
	const most = 100
	list := &t.unfollowed
	if t.IsPeriodic {
		list = &t.running.track.current().unfollowed
	}
	if len(*list) < most {
		*list = appendNew(*list, function)
	}
}

// hasRoomForSites keeps one site spare, since an object's first mark may add two.
func (t *objectTable) hasRoomForSites() bool { return len(t.sites) < recording.MostSites-1 }

// site finds or adds the site of an object in a function, and returns its number.
func (t *transcriber) site(o *object, function string) int {
	site := recording.Site{Object: o.number, Function: function}
	if _, isKnown := t.siteNumbers[site]; !isKnown {
		t.siteNumbers[site] = len(t.sites)
		t.sites = append(t.sites, site)
	}
	if !t.hasRoomForSites() {
		t.noteUnfollowed("any function after the first million objects")
	}
	return t.siteNumbers[site]
}

// addMark adds a mark to a thread's track, unless the thread is alone or is not being recorded. Once the sites have
// run out, a new object gets no marks, and a known one uses its first site, which names no function.
func (t *transcriber) addMark(
	th *thread, action recording.Action, o *object, sequence uint64, function string,
) (added bool) {
	hasRoom := t.hasRoomForSites()
	if !t.hasThreads || !t.isRecorded(th) || o.number < 0 && !hasRoom {
		return false
	}
	if o.number < 0 {
		o.number = len(t.marked)
		t.marked = append(t.marked, o)
		t.site(o, "")
	}
	_, isKnownSite := t.siteNumbers[recording.Site{Object: o.number, Function: function}]
	if !isKnownSite && !hasRoom {
		function = ""
	}
	t.addEvent(th.track, uint64(recording.MarkOf(action, t.site(o, function), sequence)))
	if action.Counts() {
		o.Total++
	}
	if t.IsPeriodic {
		th.track.current().noteUse(objectUse{o, action})
	}
	return true
}

// post makes a thread add one to an object's count.
func (t *transcriber) post(th *thread, o *object) {
	o.posts++
	o.lastPost = th.track.lastSegment()
	added := t.addMark(th, recording.Post, o, o.Total+1, "")
	isBetweenCalls := t.callsBegun == t.callsEnded
	o.isLastPostCovered = added || !t.hasThreads || isBetweenCalls
}

// await makes a thread wait for an object's post of that number, counted from 1 among all of its posts.
func (t *transcriber) await(th *thread, o *object, post uint64, function string) {
	if post == 0 || !t.isRecorded(th) {
		return
	}
	if t.IsPeriodic && o.kind != monitor {
		t.endWait(th.track, o)
	}
	if !o.isLastPostCovered {
		t.outsideWait = cmp.Or(t.outsideWait, function)
	}
	// The recording may lack early posts, so the sequence number is counted back from the latest.
	laterPosts := o.posts - post
	if laterPosts >= o.Total {
		return
	}
	added := t.addMark(th, recording.Await, o, o.Total-laterPosts, function)
	if added {
		// A lock that is held during the wait must keep its recorded order. Otherwise this thread could take it
		// first in a replay, and so keep the post from coming.
		th.orderHeldLocks()
	}
}

// waits returns the table for the recording's end.
func (t *objectTable) waits() *recording.Waits {
	t.orderEnclosingLocks()
	waits := &recording.Waits{Sites: t.sites}
	for _, o := range t.marked {
		waits.Objects = append(waits.Objects, o.Object)
	}
	return waits
}
