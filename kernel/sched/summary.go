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
	// MaxLateness counts an unfinished job with the least lateness that it can still have.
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

// countIfMissed counts a deadline miss if work ends after its shifted deadline.
func (e *Events) countIfMissed(end, deadline Slot) {
	if end > deadline {
		e.DeadlineMisses++
		e.MaxTardiness = max(e.MaxTardiness, end-deadline)
	}
}

// Response describes the quanta from a job's arrival to its completion.
type Response struct {
	Min  Slot    `json:"min"`
	Mean float64 `json:"mean"`
	// Max is the longest of the run. Under a proof, package arch raises it to the longest of the endless schedule,
	// where that is known.
	Max Slot `json:"max"`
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
	// Analysis is filled in by package arch, where a response-time analysis applies.
	Analysis *Analysis `json:"analysis,omitempty"`
	// Blocking is nil unless the task has sections, or can be blocked by the sections of others.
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

// taskStats are what the slot loop counts of one task.
type taskStats struct {
	quanta, jobs int64
	endedEarly   bool // some job has left a part of its budget unused
	Events
	minResponse, maxResponse, sumResponse Slot
	firstDue                              Slot // the deadline of the first job
}

// countMiss holds a Pfair subtask, or the quantum that ends a budget, to its shifted deadline.
func (s *Scheduler) countMiss(t *taskState, a *Assignment, endsBudget bool) {
	if s.now >= a.Deadline && (endsBudget || t.rank.Deadline < t.Deadline) {
		t.stats.countIfMissed(s.now+1, a.Deadline)
	}
}

// countJob counts the job that ends with this slot.
func (s *Scheduler) countJob(t *taskState, a *Assignment) {
	if a.Late {
		t.stats.MaxLateness = max(t.stats.MaxLateness, s.now+1-t.currentJob().due())
	}
	if a.Aborted {
		t.countAborted(s.now)
		return
	}
	if a.Late {
		t.stats.LateJobs++
	}
	response := s.now + 1 - a.Arrival
	t.stats.jobs++
	if t.stats.jobs == 1 || response < t.stats.minResponse {
		t.stats.minResponse = response
	}
	t.stats.maxResponse = max(t.stats.maxResponse, response)
	t.stats.sumResponse += response
}

func (s *Scheduler) wasPreempted(t *taskState) bool { return t.midJob && t.lastSlot != s.now-1 }

// Summary returns the statistics of the slots decided so far.
func (s *Scheduler) Summary() Summary {
	summary := Summary{Groups: make([]GroupSummary, len(s.groups)), Tasks: make([]TaskSummary, len(s.tasks))}
	for i, g := range s.groups {
		summary.Groups[i] = GroupSummary{Name: g.name, Size: len(g.members), Spread: g.spread(), Uneven: g.uneven}
	}
	for i, t := range s.byIndex {
		summary.Tasks[i] = s.summarizeTask(t)
		summary.add(summary.Tasks[i].Events)
	}
	if s.locks != nil {
		s.summarizeBlocking(summary.Tasks)
	}
	if s.graphs != nil {
		summary.Graphs = s.summarizeGraphs(summary.Tasks)
	}
	if s.flows != nil {
		summary.Flows = s.summarizeFlows(summary.Tasks)
	}
	return summary
}

// summarizeTask adds to a task's statistics what the slot loop would count only when the task runs again.
func (s *Scheduler) summarizeTask(t *taskState) TaskSummary {
	stats := &t.stats
	summary := TaskSummary{
		Name:   t.Task.Name,
		Group:  t.Task.Group,
		Cost:   t.Task.Cost,
		Period: t.Task.Period,
		Quanta: stats.quanta,
		Jobs:   stats.jobs,
		Judged: stats.firstDue <= s.now,
		Events: stats.Events,
	}
	if stats.jobs > 0 {
		mean := float64(stats.sumResponse) / float64(stats.jobs)
		summary.Response = Response{Min: stats.minResponse, Mean: mean, Max: stats.maxResponse}
	}
	if s.wasPreempted(t) {
		summary.Preemptions++
	}
	s.countOverdueQuanta(t, &summary.Events)
	s.countUnfinishedJobs(t, &summary)
	if t.execution != nil {
		summary.LateJobs += int64(t.execution.abortedDueBy(s.now))
	}
	return summary
}

// countOverdueQuanta counts the misses of work whose shifted deadline has passed. Its tardiness is the least that it
// can still be, which is if the task runs in every slot from now on.
func (s *Scheduler) countOverdueQuanta(t *taskState, events *Events) {
	// In a pipeline only the job that has been released has a window.
	hasWindow := func(c *cursor) bool { return !t.isPipelined() || c.job == t.job && t.deps.node.readyAt() < never }
	for c, end := t.cursor, s.now+1; c.rank.Deadline+s.shift <= s.now && hasWindow(&c); end++ {
		if !c.hasOwnDeadline() {
			end += c.skipToLastStep()
		}
		events.countIfMissed(end, c.rank.Deadline+s.shift)
		c.advance(s.policy.Policy)
	}
}

// countUnfinishedJobs counts the jobs that have arrived and not ended: first the overdue ones, then the pending.
func (s *Scheduler) countUnfinishedJobs(t *taskState, summary *TaskSummary) {
	c := *t.currentJob()
	for end := s.now; c.due() <= s.now; c.nextJob(s.policy.Policy) {
		// A job needs the rest of its cost, but simulated work may end within its next quantum.
		end++
		if t.execution == nil {
			end += c.Task.Cost - c.Step
		}
		summary.LateJobs++
		summary.OverdueJobs++
		summary.MaxLateness = max(summary.MaxLateness, end-c.due())
	}
	for ; c.jobArrival < s.now; c.nextJob(s.policy.Policy) {
		summary.Pending++
	}
}
