package recorder

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A periodicProgram is the tasks that a program's tracks have turned out to be.
type periodicProgram struct {
	recording.Periodic
	table taskTable
	tasks []*task
	names map[*track]string
	// The tasks' jobs ran from start to end, on the virtual clock.
	start, end units.Duration
}

// findPeriodicProgram finds the tasks once the program has ended, and puts what they lack in the summary.
func (t *transcriber) findPeriodicProgram() *periodicProgram {
	for _, tr := range t.tracks {
		t.chargeSegment(tr)
	}
	t.orderEnclosingLocks()
	p := &periodicProgram{table: findTasks(t.tracks), names: nameTracks(t.tracks), start: t.now}
	p.tasks = p.table.sorted()
	alignTasks(p.tasks)
	for _, task := range p.tasks {
		thread := Thread{Number: task.Number, Calls: int64(len(task.releases))}
		for _, s := range task.kept() {
			thread.Instructions += s.instructions
			p.start = min(p.start, s.start)
			p.end = max(p.end, s.lastRun)
			t.unfollowed = appendNew(t.unfollowed, s.unfollowed...)
		}
		t.Threads = append(t.Threads, thread)
		p.addTask(task)
	}
	if len(p.tasks) == 0 {
		p.start, p.end = 0, t.now
	}
	p.findProtocol(t.protocols)
	p.noteOtherTracks(t.tracks, &t.Summary)
	p.warnOfDroppedSleeps(&t.Summary)
	t.Notes = append(t.Notes, p.Notes...)
	return p
}

func appendNew(list []string, texts ...string) []string {
	for _, text := range texts {
		if !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return list
}

// nameTracks gives each track a name of its own: the program's for the thread, or else one with the thread's number.
func nameTracks(tracks []*track) map[*track]string {
	uses := map[string]int{}
	for _, tr := range tracks {
		uses[plainName(tr.threadName)]++
	}
	names := map[*track]string{}
	isTaken := map[string]bool{}
	for _, tr := range tracks {
		name := plainName(tr.threadName)
		if name == "" && tr.Number == 0 {
			name = "main"
		} else if name == "" || uses[name] > 1 {
			name = fmt.Sprint(cmp.Or(name, "thread"), "-", tr.Number)
		}
		for isTaken[name] {
			name += fmt.Sprint("-", tr.Number)
		}
		isTaken[name] = true
		names[tr] = name
	}
	return names
}

// plainName makes one line of text of a thread's name, which is any bytes.
func plainName(name string) string {
	words := strings.FieldsFunc(strings.ToValidUTF8(name, ""), unicode.IsControl)
	return strings.TrimSpace(strings.Join(words, " "))
}

func (p *periodicProgram) note(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

func milliseconds(time units.Duration) string {
	return strconv.FormatFloat(float64(time)/float64(units.Millisecond), 'f', -1, 64) + " ms"
}

func (p *periodicProgram) addTask(t *task) {
	described := recording.Task{Thread: uint64(t.Number), Name: p.names[t.track], Period: t.period}
	if t.listsArrivals {
		described.Arrivals = t.releases
		for i := 1; i < len(t.releases); i++ {
			described.Period = min(described.Period, t.releases[i]-t.releases[i-1])
		}
	} else {
		described.Offset = t.releases[0]
	}
	p.note("%s has %s.", described.Name, p.describePace(t, milliseconds(described.Period)))
	var varies bool
	described.Scheduling, varies = t.usualScheduling()
	if varies {
		p.note("Warning: %s changes its policy, priority or CPUs between jobs, "+
			"and is given those that it has most often.", described.Name)
	}
	p.Tasks = append(p.Tasks, described)
}

var sleepSources = map[sleepKind]string{
	untilATimer:     "the expiries of its timer",
	untilNextPeriod: "its yields under SCHED_DEADLINE",
}

func (p *periodicProgram) describePace(t *task, period string) string {
	text := "a period of " + period
	leader := p.names[t.leader.track]
	switch {
	case t.cadence == nil && t.period != t.leader.period:
		text += fmt.Sprintf(", since one in %d jobs of %s wakes it", t.period/t.leader.period, leader)
	case t.cadence == nil && t.hasOtherWakers:
		text += fmt.Sprintf(", that of %s, which wakes it more often than the other tasks do", leader)
	case t.cadence == nil:
		text += fmt.Sprintf(", that of %s, which wakes it", leader)
	case t.cadence.pace == uneven:
		return "no steady period, so its arrivals are listed, and their least gap of " + period + " is its period"
	case t.cadence.pace == paused:
		text += ", the fixed time for which it sleeps after each job; " +
			"its real jobs are further apart by their responses"
	default:
		text += ", from " + cmp.Or(sleepSources[t.segments[t.bounds[0]].sleep.kind], "the times until which it sleeps")
	}
	if t.listsArrivals {
		text += "; its arrivals are listed, to keep it in step with the tasks that it waits for or wakes"
	}
	return text
}

// usualScheduling returns what most of the task's segments have ended with, and whether any has ended otherwise.
func (t *task) usualScheduling() (usual recording.Scheduling, varies bool) {
	counts := map[recording.Scheduling]int{}
	for _, s := range t.kept() {
		if s.instructions > 0 {
			counts[*s.scheduling]++
		}
		if counts[*s.scheduling] > counts[usual] {
			usual = *s.scheduling
		}
	}
	return usual, len(counts) > 1
}

// warnOfDroppedSleeps names the tasks that sleep within their jobs.
func (p *periodicProgram) warnOfDroppedSleeps(summary *Summary) {
	var names []string
	for _, t := range p.tasks {
		for i := t.bounds[0]; t.keeps(i); i++ {
			_, startsJob := slices.BinarySearch(t.bounds, i)
			s := &t.segments[i]
			// A thread that finds a second timer expired does not sleep.
			hasSlept := s.sleep != nil && s.sleep.due > t.segments[i-1].lastRun
			if hasSlept && (t.cadence == nil || !startsJob) {
				names = appendNew(names, p.names[t.track])
			}
		}
	}
	if len(names) > 0 {
		summary.warn("sleeps and timeouts within the jobs of %s are left out, so those jobs end too soon",
			fault.SomeOf(names))
	}
}

// besideJobs returns the segments of a track that ran while the tasks did.
func (p *periodicProgram) besideJobs(tr *track) []segment {
	return slices.DeleteFunc(slices.Clone(tr.segments), func(s segment) bool {
		return s.instructions == 0 || s.lastRun < p.start || s.start > p.end
	})
}

// noteOtherTracks says why each other track is no task, and warns if the tasks would have felt it.
func (p *periodicProgram) noteOtherTracks(tracks []*track, summary *Summary) {
	var recorded int64
	for _, thread := range summary.Threads {
		recorded += thread.Instructions
	}
	isUsedByTasks := map[*object]bool{}
	for _, t := range p.tasks {
		for use := range t.uses {
			isUsedByTasks[use.object] = isUsedByTasks[use.object] || use.action != recording.Post
		}
	}
	var reasons, busy, objects []string
	namesByReason := map[string][]string{}
	for _, tr := range tracks {
		if p.table[tr] != nil {
			continue
		}
		var instructions int64
		for _, s := range p.besideJobs(tr) {
			instructions += s.instructions
			for _, use := range s.uses {
				if isUsedByTasks[use.object] && use.action.Counts() {
					objects = appendNew(objects, use.object.Name)
				}
			}
		}
		isBusy := instructions > recorded/100
		if isBusy {
			busy = append(busy, p.names[tr])
		}
		reason := whyNoTask(tr, isBusy)
		reasons = appendNew(reasons, reason)
		namesByReason[reason] = append(namesByReason[reason], p.names[tr])
	}
	for _, reason := range reasons {
		p.note("No task is made of %s: %s.", fault.SomeOf(namesByReason[reason]), reason)
	}
	if len(busy) > 0 {
		summary.warn("the work of %s is in no task, so the tasks have the cores and caches to themselves",
			fault.SomeOf(busy))
	}
	if len(objects) > 0 {
		summary.warn("the tasks' waits for threads that are no tasks are left out, at %s", fault.SomeOf(objects))
	}
}

func whyNoTask(tr *track, isBusy bool) string {
	var unfollowed []string
	for i := range tr.segments {
		unfollowed = appendNew(unfollowed, tr.segments[i].unfollowed...)
	}
	switch {
	case len(unfollowed) > 0:
		return "it waits in " + fault.SomeOf(unfollowed) + ", and what wakes it there is not followed"
	case !isBusy:
		return "it has no period, and does next to nothing while the tasks run"
	case tr.sleeps > 0:
		return "it sleeps too seldom to show a period, and no task wakes it"
	}
	return "it never sleeps until a time, as when each job outlasts its period, and no task wakes it"
}

// noTaskError is for a periodic program in which no thread has shown a period.
func (t *transcriber) noTaskError(program string) error {
	const text = "no thread has a whole job between two sleeps in the %s that the program ran. %s"
	reasons := strings.Join(t.periodic.Notes, " ")
	if t.Failure != "" {
		return fmt.Errorf("%s: %s, and "+text, program, t.Failure, milliseconds(t.now), reasons)
	}
	return fault.At(program, text, milliseconds(t.now), reasons)
}
