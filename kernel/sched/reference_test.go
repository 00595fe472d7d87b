package sched_test

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

// reference is the rules as the manual states them, for periodic tasks and
// listed arrivals or delays. It recomputes and sorts everything in each slot,
// and shares no code with the scheduler.
type reference struct {
	tasks    []sched.Task
	policy   string
	rules    bool
	cores    int
	early    int64
	leader   []int   // by task: the first member of its group
	done     []int64 // by task: the quanta that it has run
	now      int64
	isUrgent func(task int) bool // if set, in place of the rule for jobs that drop no quanta
}

func newReference(c sched.Config, early sched.Slot) *reference {
	r := &reference{
		tasks: c.Tasks, policy: c.Options.Policy, rules: c.Options.Spread && c.Options.Policy != "fp",
		cores: c.Cores, early: int64(early), done: make([]int64, len(c.Tasks)),
	}
	for i, task := range c.Tasks {
		if task.Group != "" {
			i = slices.IndexFunc(c.Tasks, func(other sched.Task) bool { return other.Group == task.Group })
		}
		r.leader = append(r.leader, i)
	}
	return r
}

type candidate struct {
	task              int
	release, deadline int64
	// These are the priority point, and the b-bit and group deadline of PD².
	point, bBit, groupDeadline int64
	urgent, early, zeroLaxity  bool
}

func ceil(a, b int64) int64 { return (a + b - 1) / b }

// window returns a task's next quantum.
func (r *reference) window(task int) candidate {
	t := &r.tasks[task]
	e, p, i := int64(t.Cost), int64(t.Period), r.done[task]+1
	job := (i - 1) / e
	delay := int64(t.Offset)
	if len(t.Arrivals) > 0 {
		if job >= int64(len(t.Arrivals)) {
			return candidate{release: 1 << 60}
		}
		delay = int64(t.Arrivals[job]) - job*p
	}
	for _, d := range t.SubtaskDelays[:min(int(i), len(t.SubtaskDelays))] {
		delay += int64(d)
	}
	c := candidate{task: task}
	if r.policy == "pd2" || r.policy == "epdf" {
		d := ceil(i*p, e)
		c.release = (i-1)*p/e + delay
		c.deadline = d + delay
		c.point = c.deadline
		if r.policy == "pd2" {
			c.bBit = d - i*p/e
			if c.bBit == 1 && 2*e >= p {
				c.groupDeadline = ceil((d-i)*p, p-e) + delay
			}
		}
		return c
	}
	c.release = job*p + delay
	c.deadline = c.release + int64(cmp.Or(t.Deadline, t.Period))
	c.point = c.deadline
	switch r.policy {
	case "gfl":
		c.point = c.deadline*int64(r.cores) - e*int64(r.cores-1)
	case "edzl":
		c.zeroLaxity = c.deadline+r.early-r.now <= (job+1)*e-r.done[task]
	case "fp":
		c.point = p
	}
	return c
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

func (r *reference) compare(a, b candidate) int {
	if order := cmp.Or(trueFirst(a.zeroLaxity, b.zeroLaxity), cmp.Compare(a.point, b.point),
		cmp.Compare(b.bBit, a.bBit), cmp.Compare(b.groupDeadline, a.groupDeadline)); order != 0 {
		return order
	}
	if !r.rules {
		return a.task - b.task
	}
	heavier := 0
	if x, y := &r.tasks[a.task], &r.tasks[b.task]; r.policy != "pd2" && r.policy != "epdf" {
		heavier = cmp.Compare(y.Cost*x.Period, x.Cost*y.Period)
	}
	return cmp.Or(heavier, trueFirst(a.urgent, b.urgent), r.leader[a.task]-r.leader[b.task], a.task-b.task)
}

// next returns the tasks that run in the coming slot, in ascending order.
func (r *reference) next() []int {
	furthest := make([]int64, len(r.tasks))
	for task, leader := range r.leader {
		furthest[leader] = max(furthest[leader], r.done[task])
	}
	var all, urgent []candidate
	for task := range r.tasks {
		c := r.window(task)
		if c.release > r.now {
			continue
		}
		c.urgent = r.rules && furthest[r.leader[task]] > r.done[task]
		if r.isUrgent != nil {
			c.urgent = r.rules && r.isUrgent(task)
		}
		c.early = r.rules && !c.urgent && r.now < c.release+r.early
		all = append(all, c)
		if c.urgent {
			urgent = append(urgent, c)
		}
	}
	slices.SortFunc(all, r.compare)
	places := r.cores - len(urgent)
	for _, c := range all {
		outranksUrgent := slices.ContainsFunc(urgent, func(u candidate) bool { return r.compare(c, u) < 0 })
		if !c.urgent && !c.early && outranksUrgent {
			places--
		}
	}
	var running []int
	for _, c := range all {
		if c.early {
			places--
			if places < 0 {
				continue
			}
		}
		if len(running) < r.cores {
			running = append(running, c.task)
			r.done[c.task]++
		}
	}
	r.now++
	slices.Sort(running)
	return running
}
