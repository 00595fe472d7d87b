package sweep

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Response is a task's longest time from a job's arrival to its end. It is this, and not the execution time, that a
// deadline limits.
type Response struct {
	Seconds  float64 `json:"seconds"`
	Quanta   float64 `json:"quanta"`
	Deadline float64 `json:"deadline_seconds"`
	// SlackSeconds is what the response leaves of the deadline, and Slack is that as a share of the deadline. A task
	// with an aborted job has none left.
	SlackSeconds float64 `json:"slack_seconds"`
	Slack        float64 `json:"slack"`
	// AtLeast says that some job did not complete, and would have taken longer or may have.
	AtLeast bool `json:"at_least,omitempty"`
	// OnceWarm is over the completed jobs that arrived after the warm-up. It is 0 if there are none, or no warm-up.
	OnceWarm float64 `json:"seconds_once_warm,omitempty"`
}

// Response returns the longest response of the task with this index in Summary.ResponseTasks, or nil.
func (m *Mean) Response(task int) *Response {
	if task >= len(m.Responses) {
		return nil
	}
	return m.Responses[task]
}

// Responses returns the longest response of each of a run's tasks, by its name. A task has none if no job of it
// completed, became late or was aborted.
func Responses(result *arch.Result) map[string]*Response {
	responses := map[string]*Response{}
	deadlines := deadlinesOf(result)
	for i := range result.Tasks {
		t := &result.Tasks[i]
		if deadline := deadlines[t.Name]; deadline > 0 && t.Jobs+t.LateJobs+t.AbortedJobs > 0 {
			responses[t.Name] = responseOf(result, t, deadline)
		}
	}
	return responses
}

func responseOf(result *arch.Result, t *arch.TaskResult, deadline units.Cycle) *Response {
	clock := float64(result.Experiment.Machine.Clock)
	r := &Response{Deadline: float64(deadline) / clock, AtLeast: t.OverdueJobs > 0 || t.AbortedJobs > 0}
	longest, lateness := inCycles(result, t.Response.Max), inCycles(result, t.MaxLateness)
	if t.JobTimes != nil {
		longest, lateness = t.ResponseCycles.Max, t.MaxLatenessCycles
		if t.AfterWarmup != nil {
			r.OnceWarm = float64(t.AfterWarmup.MaxResponseCycles) / clock
		}
	}
	// A job that is overdue at the end of the run has no response yet, but it has a lateness.
	if lateness > 0 {
		longest = max(longest, deadline+lateness)
	}
	r.Seconds = float64(longest) / clock
	r.Quanta = float64(longest) / float64(result.QuantumCycles)
	slack := deadline - longest
	if r.AtLeast {
		slack = min(slack, 0)
	}
	r.SlackSeconds = float64(slack) / clock
	r.Slack = float64(slack) / float64(deadline)
	return r
}

func inCycles(result *arch.Result, quanta sched.Slot) units.Cycle {
	return units.Cycle(quanta) * result.QuantumCycles
}

// deadlinesOf returns each task's relative deadline, by its name.
func deadlinesOf(result *arch.Result) map[string]units.Cycle {
	deadlines := map[string]units.Cycle{}
	for _, t := range result.Experiment.SchedulerConfig().Tasks {
		deadlines[t.Name] = inCycles(result, cmp.Or(t.Deadline, t.Period))
	}
	return deadlines
}

// LeastSlack returns the task of a run with the least slack, and that as a share of its deadline. The slack is nil if
// it is unknown: no task is late, and some task that has had a job has no response yet.
func LeastSlack(result *arch.Result, responses map[string]*Response) (task string, slack *float64) {
	isOpen := false
	for i := range result.Tasks {
		t := &result.Tasks[i]
		switch r := responses[t.Name]; {
		case r == nil:
			isOpen = isOpen || t.Pending > 0
		case slack == nil || r.Slack < *slack:
			task, slack = t.Name, new(r.Slack)
		}
	}
	if isOpen && result.LateJobs+result.AbortedJobs == 0 {
		return "", nil
	}
	return task, slack
}

// mostResponses bounds the memory of a summary, in tasks times combinations of the keys.
const mostResponses = 1_000_000

const tooManyResponses = "there are too many tasks and points to list each response, so only simulated tasks have " +
	"theirs; the least slack covers all tasks"

// addMargin keeps each task's longest response, and the least slack. It extends taskIndex, which holds each task's
// index in s.ResponseTasks.
func (s *Summary) addMargin(m *Mean, result *arch.Result, taskIndex map[string]int) {
	responses := Responses(result)
	task, slack := LeastSlack(result, responses)
	m.slackIsUnknown = m.slackIsUnknown || slack == nil
	if slack != nil && (m.Slack == nil || *slack < *m.Slack) {
		m.TightestTask, m.Slack = task, slack
	}
	listed := result.Tasks
	if len(listed)*len(s.Means) > mostResponses {
		listed = TimedTasks(result)
		s.Warnings = appendIfAbsent(s.Warnings, tooManyResponses)
	}
	for i := range listed {
		name := listed[i].Name
		index, isKnown := taskIndex[name]
		if !isKnown {
			index = len(s.ResponseTasks)
			taskIndex[name] = index
			s.ResponseTasks = append(s.ResponseTasks, name)
		}
		for len(m.Responses) <= index {
			m.Responses = append(m.Responses, nil)
		}
		m.Responses[index] = longerResponse(m.Responses[index], responses[name])
	}
}

func longerResponse(a, b *Response) *Response {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	return &Response{
		Seconds:      max(a.Seconds, b.Seconds),
		Quanta:       max(a.Quanta, b.Quanta),
		Deadline:     a.Deadline,
		SlackSeconds: min(a.SlackSeconds, b.SlackSeconds),
		Slack:        min(a.Slack, b.Slack),
		AtLeast:      a.AtLeast || b.AtLeast,
		OnceWarm:     max(a.OnceWarm, b.OnceWarm),
	}
}

// putSimulatedTasksFirst makes s.ResponseTasks start with s.Tasks, so that one index serves both.
func (s *Summary) putSimulatedTasksFirst(timedIndex, taskIndex map[string]int) {
	isTimed := func(name string) bool {
		_, is := timedIndex[name]
		return is
	}
	s.ResponseTasks = slices.Concat(s.Tasks, slices.DeleteFunc(s.ResponseTasks, isTimed))
	for i := range s.Means {
		m := &s.Means[i]
		if m.Responses == nil {
			continue
		}
		ordered := make([]*Response, len(s.ResponseTasks))
		for task, name := range s.ResponseTasks {
			ordered[task] = m.Response(taskIndex[name])
		}
		m.Responses = ordered
	}
}

// BestFirst returns the indices of the means from the best to the worst. Those without a late job come first, then
// the unjudged, the late, the refused and those without a result. Within each class, more slack is better.
func (s *Summary) BestFirst() []int {
	class := map[string]int{
		verdict.Proved: 0, verdict.Observed: 0, verdict.Unjudged: 1, verdict.Late: 2, Refused: 3, "": 4,
	}
	order := make([]int, len(s.Means))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := &s.Means[i], &s.Means[j]
		return cmp.Or(
			cmp.Compare(class[a.Verdict], class[b.Verdict]),
			compareOrNil(b.Slack, a.Slack),
			compareOrNil(a.LateJobs, b.LateJobs),
			// Of two that are otherwise equal, one with a proof is better.
			cmp.Compare(b.Verdict, a.Verdict),
		)
	})
	return order
}

// compareOrNil takes nil for less than any value.
func compareOrNil[T cmp.Ordered](a, b *T) int {
	switch {
	case a != nil && b != nil:
		return cmp.Compare(*a, *b)
	case a != nil:
		return 1
	case b != nil:
		return -1
	}
	return 0
}
