package sched

// Events counts what a schedule did to one task, or to all.
type Events struct {
	// DeadlineMisses counts subtasks under Pfair policies and jobs under the
	// others, those still unfinished past their deadline included.
	DeadlineMisses int64 `json:"deadline_misses"`
	MaxTardiness   Slot  `json:"max_tardiness"`
	// Preemptions counts the times that an unfinished job lost its core.
	Preemptions int64 `json:"preemptions"`
	// Migrations counts the quanta run on another core than the task's last.
	Migrations int64 `json:"migrations"`
}

// Response describes the quanta from a job's arrival to its completion.
type Response struct {
	Min  Slot    `json:"min"`
	Mean float64 `json:"mean"`
	Max  Slot    `json:"max"`
}

// TaskSummary is what was observed of one task.
type TaskSummary struct {
	Name     string   `json:"name"`
	Group    string   `json:"group,omitempty"`
	Cost     Slot     `json:"cost"`
	Period   Slot     `json:"period"`
	Quanta   int64    `json:"quanta"` // run so far
	Jobs     int64    `json:"jobs"`   // completed
	Response Response `json:"response"`
	Events
}

// GroupSummary is what was observed of one named group.
type GroupSummary struct {
	Name   string `json:"name"`
	Size   int    `json:"size"`
	Spread Spread `json:"spread"`
}

// Summary is what was observed of the slots decided so far.
type Summary struct {
	Events
	Groups []GroupSummary `json:"groups"`
	Tasks  []TaskSummary  `json:"tasks"`
}

type tally struct {
	misses, preemptions, migrations       int64
	tardiness                             Slot
	minResponse, maxResponse, sumResponse Slot
}

func (t *tally) finishedAt(end, deadline Slot) {
	if end > deadline {
		t.misses++
		t.tardiness = max(t.tardiness, end-deadline)
	}
}

// record publishes and counts the quantum that t runs in this slot.
func (s *Scheduler) record(t *taskState) {
	a := &s.assignments[t.lastCore]
	a.Task, a.Quantum, a.Job = t.declared, t.index, t.job
	a.Release, a.Deadline = t.rank.Release+s.shift, t.rank.Deadline+s.shift
	a.EndsJob, a.Early, a.Urgent, a.Spread = t.endsJob(), s.isEarly(t), t.urgent, 0
	if t.group != nil {
		a.Spread = t.group.ran(t.index, s.now)
	}
	if s.now >= a.Deadline && t.hasOwnDeadline() {
		t.tally.finishedAt(s.now+1, a.Deadline)
	}
	if s.wasPreempted(t) {
		t.tally.preemptions++
	}
	if a.EndsJob {
		response := s.now + 1 - t.jobStart
		if t.job == 1 || response < t.tally.minResponse {
			t.tally.minResponse = response
		}
		t.tally.maxResponse = max(t.tally.maxResponse, response)
		t.tally.sumResponse += response
	}
	t.lastSlot = s.now
}

func (s *Scheduler) wasPreempted(t *taskState) bool { return t.Step > 1 && t.lastSlot != s.now-1 }

// Summary returns the statistics of the slots decided so far.
func (s *Scheduler) Summary() Summary {
	summary := Summary{Groups: make([]GroupSummary, len(s.groups)), Tasks: make([]TaskSummary, len(s.tasks))}
	for i, g := range s.groups {
		summary.Groups[i] = GroupSummary{Name: g.name, Size: len(g.members), Spread: g.spread()}
	}
	for i := range s.tasks {
		task := s.summarize(&s.tasks[i])
		summary.Tasks[s.tasks[i].declared] = task
		summary.DeadlineMisses += task.DeadlineMisses
		summary.MaxTardiness = max(summary.MaxTardiness, task.MaxTardiness)
		summary.Preemptions += task.Preemptions
		summary.Migrations += task.Migrations
	}
	return summary
}

func (s *Scheduler) summarize(t *taskState) TaskSummary {
	counted := t.tally
	if s.wasPreempted(t) {
		counted.preemptions++
	}
	// Overdue work has missed already, and ends at the soonest if it runs on from now.
	for c, end := t.cursor, s.now+1; c.rank.Deadline+s.shift <= s.now; end++ {
		if !c.hasOwnDeadline() {
			rest := c.Task.Cost - c.Step
			c.Step, c.index, end = c.Task.Cost, c.index+int64(rest), end+rest
		}
		counted.finishedAt(end, c.rank.Deadline+s.shift)
		c.advance(s.policy.Policy)
	}
	summary := TaskSummary{
		Name: t.Task.Name, Group: t.Task.Group, Cost: t.Task.Cost, Period: t.Task.Period,
		Quanta: t.index - 1, Jobs: t.job - 1,
		Events: Events{counted.misses, counted.tardiness, counted.preemptions, counted.migrations},
	}
	if summary.Jobs > 0 {
		summary.Response = Response{counted.minResponse, float64(counted.sumResponse) / float64(summary.Jobs), counted.maxResponse}
	}
	return summary
}
