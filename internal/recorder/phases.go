package recorder

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A simulated task starts over after its last recorded job. Tasks that wait for each other must all do so after the
// same time, or one would come to wait for a job that another has long to reach. So such tasks keep the jobs of whole
// hyperperiods. Where that cannot be done they list their arrivals, and do not start over.

// alignTasks trims the tasks' jobs, and moves their releases so that the first is at 0.
func alignTasks(tasks []*task) {
	origin := units.Duration(1 << 62)
	for _, tied := range tiedTasks(tasks) {
		hyperperiod, repeats := keepWholeHyperperiods(tied)
		var shift units.Duration
		if repeats && mayStartEarlier(tied, hyperperiod) {
			shift = hyperperiod
		}
		for _, t := range tied {
			t.listsArrivals = !repeats
			t.shiftReleases(shift)
			origin = min(origin, t.releases[0])
		}
	}
	for _, t := range tasks {
		t.shiftReleases(origin)
	}
}

func (t *task) shiftReleases(back units.Duration) {
	t.releases = slices.Clone(t.releases) // a worker shares its leader's
	for i := range t.releases {
		t.releases[i] -= back
	}
}

// tiedTasks groups the tasks whose jobs must keep a recorded order among them. A lock alone ties nothing.
func tiedTasks(tasks []*task) (groups [][]*task) {
	groupOf := map[*task]int{}
	for i, t := range tasks {
		groupOf[t] = i
	}
	tie := func(a, b *task) {
		from, to := groupOf[a], groupOf[b]
		if from == to {
			return
		}
		for t, group := range groupOf {
			if group == from {
				groupOf[t] = to
			}
		}
	}
	isAwaited := map[*object]bool{}
	for _, t := range tasks {
		tie(t, t.leader)
		for use := range t.uses {
			isAwaited[use.object] = isAwaited[use.object] || use.action == recording.Await
		}
	}
	objects, users := sharedObjects(tasks)
	for _, o := range objects {
		for _, user := range users[o] {
			if o.IsOrdered || isAwaited[o] {
				tie(users[o][0], user)
			}
		}
	}
	groups = make([][]*task, len(tasks))
	for _, t := range tasks {
		groups[groupOf[t]] = append(groups[groupOf[t]], t)
	}
	return slices.DeleteFunc(groups, func(group []*task) bool { return len(group) == 0 })
}

// keepWholeHyperperiods trims tied tasks to the same stretch of time. It changes nothing if they cannot repeat.
func keepWholeHyperperiods(tied []*task) (hyperperiod units.Duration, repeats bool) {
	// Different periods would drift apart if they were rounded to the quantum that import chooses.
	const usualQuantum = 10 * units.Microsecond
	first := tied[0]
	start, end := units.Duration(0), units.Duration(1<<62)
	for _, t := range tied {
		// The time between a paused task's jobs was longer than its period, so it cannot keep step with another.
		losesStep := t.leader.cadence.pace == paused && slices.ContainsFunc(tied, t.hasOtherLeader)
		mayDrift := t.period != first.period && gcd(t.period, first.period)%usualQuantum != 0
		if t.listsArrivals || losesStep || mayDrift {
			return 0, false
		}
		start = max(start, t.firstRelease())
		end = min(end, t.firstRelease()+units.Duration(len(t.releases))*t.period)
	}
	hyperperiod = first.period
	for _, t := range tied {
		factor := t.period / gcd(hyperperiod, t.period)
		if factor > (end-start)/hyperperiod {
			return 0, false
		}
		hyperperiod *= factor
	}
	length := (end - start) / hyperperiod * hyperperiod
	starts := make([]units.Duration, len(tied))
	for i, t := range tied {
		starts[i] = t.firstRelease()
	}
	for i, t := range tied {
		from := int((start - starts[i] + t.period - 1) / t.period)
		to := from + int(length/t.period)
		t.releases = slices.Clone(t.releases[from:to])
		t.releases[0] = starts[i] + units.Duration(from)*t.period
		t.bounds = t.bounds[from : to+1]
	}
	return hyperperiod, true
}

func (t *task) hasOtherLeader(other *task) bool { return other.leader != t.leader }

// firstRelease returns when the task's first job arrives if its leader's jobs are exactly a period apart.
func (t *task) firstRelease() units.Duration {
	job, _ := slices.BinarySearch(t.leader.releases, t.releases[0])
	return t.leader.releases[0] + units.Duration(job)*t.leader.period
}

// mayStartEarlier reports whether tied tasks were already running so long before their first kept jobs. Most programs
// run a job and then sleep. That job is left out with the start-up, but its arrival is the task's offset.
func mayStartEarlier(tied []*task, by units.Duration) bool {
	// The time from which a program counts is often a little before or after its threads' start.
	const leeway = 500 * units.Microsecond
	return !slices.ContainsFunc(tied, func(t *task) bool {
		if t.cadence == nil {
			return false
		}
		firstWake := t.cadence.wakes[0]
		began := t.segments[firstWake].sleep.due
		fellAsleep := t.segments[firstWake-1].lastRun
		created := t.segments[t.creation].start
		if before := began - t.period; before <= fellAsleep+leeway && before >= created-leeway {
			began = before
		}
		return t.releases[0]-by < began
	})
}
