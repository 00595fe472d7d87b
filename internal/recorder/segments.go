package recorder

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Only the end of a periodic program shows which of its sleeps and waits divide its jobs. So the draft has an end of
// a call at each of them, and the transcriber keeps a description of each piece between. tasks.go then joins the pieces
// into jobs.

// A segment is what a track does from one sleep or wait to the next. It is one call in the draft.
type segment struct {
	// serial orders the segments of all tracks by their starts.
	serial int
	// start and lastRun are on the program's virtual clock.
	start, lastRun units.Duration
	instructions   int64
	// The segment follows either a sleep, or a wait that a segment of another track has ended. In start-up it may
	// follow neither.
	sleep      *sleep
	waker      segmentPlace
	scheduling *recording.Scheduling
	uses       []objectUse
	// unfollowed names the functions whose waits the segment lacks.
	unfollowed []string
}

// A segmentPlace names a segment. Its zero value names none.
type segmentPlace struct {
	track *track
	index int
}

// An objectUse is a kind of mark that a segment has.
type objectUse struct {
	object *object
	action recording.Action
}

// A history is what a track of a periodic program has done.
type history struct {
	segments []segment
	sleeps   int
	// lastSleep is the serial of the segment after the latest sleep.
	lastSleep int
	// threadName is the name that the program has given to the track's latest thread, or "".
	threadName string
	// children are the tracks of the threads that this one has created.
	children []*track
	// creation is the index of the first segment of the latest thread.
	creation int
}

// A programClock follows the virtual clock of a periodic program.
type programClock struct {
	now           units.Duration
	segmentsBegun int
}

func (tr *track) lastSegment() segmentPlace { return segmentPlace{tr, max(0, len(tr.segments)-1)} }

func (tr *track) current() *segment {
	if len(tr.segments) == 0 {
		tr.segments = []segment{{scheduling: &recording.Scheduling{}}}
	}
	return &tr.segments[len(tr.segments)-1]
}

// chargeSegment gives a track's current segment the instructions since the last charge, as having run until now.
func (t *transcriber) chargeSegment(tr *track) {
	if s := tr.current(); tr.unfinished > s.instructions {
		s.instructions = tr.unfinished
		s.lastRun = t.now
	}
}

// beginSegment ends a track's current segment, and returns the next.
func (t *transcriber) beginSegment(tr *track) *segment {
	t.chargeSegment(tr)
	t.addEvent(tr, recording.EndOfCall)
	tr.unfinished = 0
	t.segmentsBegun++
	next := segment{serial: t.segmentsBegun, start: t.now, lastRun: t.now, scheduling: tr.current().scheduling}
	tr.segments = append(tr.segments, next)
	return tr.current()
}

func (t *transcriber) handlePeriodicMessage(kind messageKind, value uint64, operands []uint64) {
	switch kind {
	case msgClock:
		t.now = units.Duration(value)
		t.chargeSegment(t.running.track)
	case msgSlept:
		t.endSleep(sleep{kind: sleepKind(value), due: units.Duration(operands[0]), span: units.Duration(operands[1])})
	case msgScheduling:
		t.thread(value).track.current().scheduling = schedulingOf(operands)
	case msgCalibrated:
		t.warn("the program seems to time its own work at start-up, "+
			"as rt-app does unless its calibration is a number. Any job that it sizes by that has "+
			"%d instructions for each nanosecond meant, whatever the machine", value)
	default:
		t.thread(value).track.threadName = t.name(operands[0])
	}
}

// schedulingOf takes the fields of the tool's Scheduling.
func schedulingOf(fields []uint64) *recording.Scheduling {
	return &recording.Scheduling{
		Policy:   recording.Policy(fields[0]),
		Priority: int(fields[1]),
		Nice:     int(fields[2]),
		Reservation: recording.Reservation{
			Runtime:  units.Duration(fields[3]),
			Deadline: units.Duration(fields[4]),
			Period:   units.Duration(fields[5]),
		},
		FirstCPU: int(fields[6]),
		CPUCount: int(fields[7]),
	}
}

func (t *transcriber) endSleep(s sleep) {
	tr := t.running.track
	next := t.beginSegment(tr)
	next.sleep = &s
	tr.sleeps++
	tr.lastSleep = next.serial
}

// endWait begins a segment for a thread that has waited for an object's latest post.
func (t *transcriber) endWait(tr *track, o *object) {
	next := t.beginSegment(tr)
	if o.lastPost.track != tr {
		next.waker = o.lastPost
	}
}

func (s *segment) noteUse(use objectUse) {
	// A job that takes very many locks would make the search slow, and a repeated use does no harm.
	const mostSearched = 64
	if !slices.Contains(s.uses[max(0, len(s.uses)-mostSearched):], use) {
		s.uses = append(s.uses, use)
	}
}

// addPeriodicChild gives a new thread its track. A thread that each job creates anew takes the track of the one
// before, so that together they are one task.
func (t *transcriber) addPeriodicChild(number uint64) {
	parent := t.running.track
	if parent.sleeps == 0 {
		t.beginSegment(parent) // so that its start-up does not count as work beside the new thread's jobs
	}
	free := slices.IndexFunc(parent.children, func(tr *track) bool {
		isOfEarlierJob := tr.segments[tr.creation].serial < parent.lastSleep
		return tr.thread.hasEnded && tr.sleeps < 2 && (tr.thread.isJoined || isOfEarlierJob)
	})
	if free >= 0 {
		t.addThread(number, parent.children[free])
	} else {
		parent.children = append(parent.children, t.thread(number).track)
	}
	child := t.thread(number).track
	child.threadName = ""
	t.beginSegment(child)
	child.creation = len(child.segments) - 1
}
