package sched

// Events counts what a schedule did to one task, or to all.
type Events struct {
	// DeadlineMisses counts subtasks under Pfair policies and jobs under the others
	// that pass their shifted deadlines, those still unfinished included. A throttled
	// job has the deadline of the budget in which it runs.
	DeadlineMisses int64 `json:"deadline_misses"`
	MaxTardiness   Slot  `json:"max_tardiness"`
	// Preemptions counts the times that an unfinished job lost its core.
	Preemptions int64 `json:"preemptions"`
	// Migrations counts the quanta run on another core than the task's last.
	Migrations int64 `json:"migrations"`
	// LateJobs counts the jobs that were aborted, or not complete at their arrival plus
	// their declared deadline, with no shift. One that is not due yet is not judged.
	LateJobs int64 `json:"late_jobs"`
	// MaxLateness is for an unfinished job the least that it can still be.
	MaxLateness Slot `json:"max_lateness"`
	// OverdueJobs counts the late jobs that are still unfinished.
	OverdueJobs int64 `json:"overdue_jobs"`
	// Overruns counts the jobs that needed more than their cost, and AbortedJobs
	// those of them that were dropped.
	Overruns    int64 `json:"overruns"`
	AbortedJobs int64 `json:"aborted_jobs"`
}

func (e *Events) add(more Events) {
	e.DeadlineMisses += more.DeadlineMisses
	e.MaxTardiness = max(e.MaxTardiness, more.MaxTardiness)
	e.Preemptions += more.Preemptions
	e.Migrations += more.Migrations
	e.LateJobs += more.LateJobs
	e.MaxLateness = max(e.MaxLateness, more.MaxLateness)
	e.OverdueJobs += more.OverdueJobs
	e.Overruns += more.Overruns
	e.AbortedJobs += more.AbortedJobs
}

// missed counts what ends at end, if that is past its shifted deadline.
func (e *Events) missed(end, deadline Slot) {
	if end > deadline {
		e.DeadlineMisses++
		e.MaxTardiness = max(e.MaxTardiness, end-deadline)
	}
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
	// Judged says that at least one of the task's deadlines has come.
	Judged bool `json:"judged"`
	Events
	// Pending counts the jobs that have arrived, and have neither ended nor come due.
	Pending int64 `json:"pending_jobs"`
	// Analysis is filled in by package arch, under EDF and fixed priorities on one core or partitioned.
	Analysis *Analysis `json:"analysis,omitempty"`
	// Blocking is nil unless the task has sections, or can be blocked by others'.
	Blocking *Blocking `json:"blocking,omitempty"`
}

// GroupSummary is what was observed of one named group.
type GroupSummary struct {
	Name   string `json:"name"`
	Size   int    `json:"size"`
	Spread Spread `json:"spread"`
	// Uneven says that the members differ in weight or arrivals, so that no spread is defined.
	Uneven bool `json:"uneven,omitempty"`
}

// Summary is what was observed of the slots decided so far.
type Summary struct {
	Events
	Groups []GroupSummary `json:"groups"`
	Tasks  []TaskSummary  `json:"tasks"`
	Graphs []GraphSummary `json:"graphs,omitempty"`
	Flows  []FlowSummary  `json:"flows,omitempty"`
}

type tally struct {
	quanta, jobs int64
	endedEarly   bool // some of a budget has been dropped
	Events
	minResponse, maxResponse, sumResponse Slot
	firstDue                              Slot
}

// judgeQuantum holds a subtask, or the quantum that ends a budget, to its shifted deadline.
func (s *Scheduler) judgeQuantum(t *taskState, a *Assignment, endsBudget bool) {
	if s.now >= a.Deadline && (endsBudget || t.rank.Deadline < t.Deadline) {
		t.tally.missed(s.now+1, a.Deadline)
	}
}

// endJob counts the job that ends with this slot.
func (s *Scheduler) endJob(t *taskState, a *Assignment) {
	if a.Late {
		t.tally.MaxLateness = max(t.tally.MaxLateness, s.now+1-t.served().due())
	}
	if a.Aborted {
		t.noteAborted(s.now)
		return
	}
	if a.Late {
		t.tally.LateJobs++
	}
	response := s.now + 1 - a.Arrival
	t.tally.jobs++
	if t.tally.jobs == 1 || response < t.tally.minResponse {
		t.tally.minResponse = response
	}
	t.tally.maxResponse = max(t.tally.maxResponse, response)
	t.tally.sumResponse += response
}

func (s *Scheduler) wasPreempted(t *taskState) bool { return t.midJob && t.lastSlot != s.now-1 }

// Summary returns the statistics of the slots decided so far.
func (s *Scheduler) Summary() Summary {
	summary := Summary{Groups: make([]GroupSummary, len(s.groups)), Tasks: make([]TaskSummary, len(s.tasks))}
	for i, g := range s.groups {
		summary.Groups[i] = GroupSummary{Name: g.name, Size: len(g.members), Spread: g.spread(), Uneven: g.uneven}
	}
	for i := range s.tasks {
		task := s.summarize(&s.tasks[i])
		summary.Tasks[s.tasks[i].declared] = task
		summary.add(task.Events)
	}
	if s.locks != nil {
		s.summarizeBlocking(summary.Tasks)
	}
	if s.precedence != nil {
		summary.Graphs = s.summarizeGraphs(summary.Tasks)
	}
	if s.flows != nil {
		summary.Flows = s.summarizeFlows(summary.Tasks)
	}
	return summary
}

func (s *Scheduler) summarize(t *taskState) TaskSummary {
	counted := t.tally
	if s.wasPreempted(t) {
		counted.Preemptions++
	}
	// Overdue work has missed already, and ends at the soonest if it runs on from now.
	// In a pipeline only the job that has been released has a window.
	hasWindow := func(c *cursor) bool { return !t.isPipelined() || c.job == t.job && t.coupling.node.readyAt() < never }
	for c, end := t.cursor, s.now+1; c.rank.Deadline+s.shift <= s.now && hasWindow(&c); end++ {
		if !c.hasOwnDeadline() {
			end += c.skipToLast()
		}
		counted.missed(end, c.rank.Deadline+s.shift)
		c.advance(s.policy.Policy)
	}
	c := *t.served()
	for end := s.now; c.due() <= s.now; c.nextJob(s.policy.Policy) {
		// Simulated work may end within its next quantum.
		end++
		if t.work == nil {
			end += c.Task.Cost - c.Step
		}
		counted.LateJobs++
		counted.OverdueJobs++
		counted.MaxLateness = max(counted.MaxLateness, end-c.due())
	}
	if t.work != nil {
		counted.LateJobs += int64(t.work.abortedDueBy(s.now))
	}
	summary := TaskSummary{
		Name: t.Task.Name, Group: t.Task.Group, Cost: t.Task.Cost, Period: t.Task.Period,
		Quanta: counted.quanta, Jobs: counted.jobs,
		Judged: counted.firstDue <= s.now, Events: counted.Events,
	}
	for ; c.jobStart < s.now; c.nextJob(s.policy.Policy) {
		summary.Pending++
	}
	if summary.Jobs > 0 {
		summary.Response = Response{counted.minResponse, float64(counted.sumResponse) / float64(summary.Jobs), counted.maxResponse}
	}
	return summary
}
