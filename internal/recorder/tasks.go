package recorder

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/units"
)

// A task is a track of a periodic program, divided into jobs.
type task struct {
	*track
	// leader is the task whose sleeps set this one's pace. It is the task itself, unless that is a worker.
	leader *task
	// cadence is nil for a worker.
	cadence *cadence
	// hasOtherWakers says that tasks with another leader wake this worker too.
	hasOtherWakers bool

	// Job k arrives at releases[k], and is the segments from bounds[k] up to bounds[k+1].
	releases []units.Duration
	bounds   []int
	period   units.Duration
	// listsArrivals says that the jobs arrive at their releases, and not each a period after the one before.
	listsArrivals bool
}

// A taskTable has the task of each track that is one.
type taskTable map[*track]*task

// sorted returns the tasks in the order of their threads.
func (table taskTable) sorted() (tasks []*task) {
	for _, t := range table {
		tasks = append(tasks, t)
	}
	slices.SortFunc(tasks, func(a, b *task) int { return cmp.Compare(a.Number, b.Number) })
	return tasks
}

// kept returns the segments of all of the task's jobs.
func (t *task) kept() []segment { return t.segments[t.bounds[0]:t.bounds[len(t.bounds)-1]] }

// uses yields what the task's jobs do with objects, some of it more than once.
func (t *task) uses(yield func(objectUse) bool) {
	for _, s := range t.kept() {
		for _, use := range s.uses {
			if !yield(use) {
				return
			}
		}
	}
}

// sharedObjects returns the objects that several tasks' jobs use, and the users of each.
func sharedObjects(tasks []*task) (objects []*object, users map[*object][]*task) {
	users = map[*object][]*task{}
	for _, t := range tasks {
		for use := range t.uses {
			o := use.object
			if slices.Contains(users[o], t) {
				continue
			}
			users[o] = append(users[o], t)
			if len(users[o]) == 2 {
				objects = append(objects, o)
			}
		}
	}
	return objects, users
}

func (t *task) keeps(segment int) bool {
	return segment >= t.bounds[0] && segment < t.bounds[len(t.bounds)-1]
}

// findTasks makes a task of each track that sleeps between jobs, and of each that such a task wakes. A track that does
// both is a worker if it seems to sleep only by the way.
func findTasks(tracks []*track) taskTable {
	cadences := findCadences(tracks)
	table := taskTable{}
	for _, takesDoubtful := range []bool{false, true} {
		for _, tr := range tracks {
			c := cadences[tr]
			if c != nil && table[tr] == nil && (takesDoubtful || !maySleepByTheWay(tr, c)) {
				table[tr] = newLeader(tr, c)
			}
		}
		table.addWorkers(tracks)
	}
	return table
}

// findCadences leaves out the pauses that a thread makes before it creates a periodic one, since those are start-up.
func findCadences(tracks []*track) map[*track]*cadence {
	cadences := map[*track]*cadence{}
	for _, tr := range slices.Backward(tracks) {
		c := findCadence(tr.segments, 0)
		for _, child := range tr.children {
			if c == nil || c.pace == steady || cadences[child] == nil {
				continue
			}
			from := tr.firstSegmentFrom(child.segments[child.creation].serial)
			if from > c.wakes[0] {
				c = findCadence(tr.segments, from)
			}
		}
		cadences[tr] = c
	}
	return cadences
}

// firstSegmentFrom returns the index of the first segment whose serial is at least the given one.
func (tr *track) firstSegmentFrom(serial int) int {
	compare := func(s segment, serial int) int { return cmp.Compare(s.serial, serial) }
	index, _ := slices.BinarySearchFunc(tr.segments, serial, compare)
	return index
}

// maySleepByTheWay reports whether a track waits for other threads for longer than it sleeps, and its sleeps could be
// timeouts or delays within jobs.
func maySleepByTheWay(tr *track, c *cadence) bool {
	if c.pace == steady && tr.segments[c.wakes[0]].sleep.kind != untilATimeout {
		return false
	}
	var slept, waited units.Duration
	for i := 1; i < len(tr.segments); i++ {
		s := &tr.segments[i]
		if pause := s.start - tr.segments[i-1].lastRun; s.sleep != nil {
			slept += pause
		} else if s.waker.track != nil && i > tr.creation+1 {
			waited += pause
		}
	}
	return waited > slept
}

func newLeader(tr *track, c *cadence) *task {
	t := &task{track: tr, cadence: c, bounds: c.wakes, period: c.period, listsArrivals: c.pace == uneven}
	t.leader = t
	for _, wake := range c.wakes[:len(c.wakes)-1] {
		t.releases = append(t.releases, tr.segments[wake].sleep.due)
	}
	return t
}

// addWorkers goes on until no more are found, since a worker may wake another.
func (table taskTable) addWorkers(tracks []*track) {
	for hasAdded := true; hasAdded; {
		hasAdded = false
		for _, tr := range tracks {
			if table[tr] == nil && table.addWorker(tr) {
				hasAdded = true
			}
		}
	}
}

// addWorker makes a track work for the leader whose jobs, or whose workers' jobs, wake it most often.
func (table taskTable) addWorker(tr *track) (isWorker bool) {
	var leader *task
	wakes := map[*task]int{}
	for i := range tr.segments {
		place := tr.segments[i].waker
		// A thread that only waits for a task's last job to end its thread does no work for it.
		if waker := table[place.track]; waker != nil && waker.keeps(place.index) && !place.endsTrack() {
			wakes[waker.leader]++
			if wakes[waker.leader] > wakes[leader] {
				leader = waker.leader
			}
		}
	}
	if leader == nil {
		return false
	}
	worker := &task{
		track:          tr,
		leader:         leader,
		hasOtherWakers: len(wakes) > 1,
		releases:       leader.releases,
		period:         leader.period,
		listsArrivals:  leader.listsArrivals,
	}
	end := len(tr.segments)
	// What a worker does after a last wake from outside the tasks is its shutdown.
	if waker := tr.current().waker.track; waker != nil && waker.Number == 0 && table[waker] == nil {
		end--
	}
	for _, bound := range leader.bounds {
		worker.bounds = append(worker.bounds, min(end, tr.firstSegmentFrom(leader.segments[bound].serial)))
	}
	if len(worker.kept()) == 0 {
		return false
	}
	worker.widenPeriod()
	table[tr] = worker
	return true
}

func (p segmentPlace) endsTrack() bool { return p == p.track.lastSegment() && p.track.thread.hasEnded }

// widenPeriod gives a worker that has work only in every nth job of its leader n times the period.
func (t *task) widenPeriod() {
	var busy []int
	stride := 0
	for job := range t.releases {
		if t.bounds[job+1] > t.bounds[job] {
			busy = append(busy, job)
			stride = gcd(stride, job-busy[0])
		}
	}
	if stride < 2 || len(busy) < 3 || busy[0] >= stride || t.listsArrivals {
		return
	}
	var releases []units.Duration
	bounds := []int{t.bounds[busy[0]]}
	for job := busy[0]; job+stride < len(t.bounds); job += stride {
		releases = append(releases, t.releases[job])
		bounds = append(bounds, t.bounds[job+stride])
	}
	t.releases = releases
	t.bounds = bounds
	t.period *= units.Duration(stride)
}

func gcd[T int | units.Duration](a, b T) T {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
