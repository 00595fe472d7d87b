package sweep

import (
	"cmp"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// LongestJob is a task's longest execution time.
type LongestJob struct {
	Cycles  units.Cycle `json:"cycles"`
	Seconds float64     `json:"seconds"`
}

// Response is a task's longest time from a job's arrival to its end. It is this, and not the execution time, that a
// deadline limits.
type Response struct {
	Seconds  float64 `json:"seconds"`
	Deadline float64 `json:"deadline_seconds"`
	// AtLeast says that some job did not complete, and would have taken longer or may have.
	AtLeast bool `json:"at_least,omitempty"`
	// OnceWarm is over the completed jobs that arrived after the warm-up. It is 0 if there are none, or no warm-up.
	OnceWarm float64 `json:"seconds_once_warm,omitempty"`
}

// LongestJob returns the longest job of the task with this index in Summary.Tasks, or nil.
func (m *Mean) LongestJob(task int) *LongestJob {
	if task >= len(m.LongestJobs) {
		return nil
	}
	return m.LongestJobs[task]
}

// Response returns the longest response of the task with this index in Summary.Tasks, or nil.
func (m *Mean) Response(task int) *Response {
	if task >= len(m.Responses) {
		return nil
	}
	return m.Responses[task]
}

// Responses returns the longest response of each of a run's TimedTasks, by its name. A task has none if no job of it
// completed or became late.
func Responses(result *arch.Result) map[string]*Response {
	timed := TimedTasks(result)
	if len(timed) == 0 {
		return nil
	}
	responses := map[string]*Response{}
	clock := float64(result.Experiment.Machine.Clock)
	deadlines := deadlinesOf(result)
	for _, t := range timed {
		deadline := deadlines[t.Name]
		longest := t.ResponseCycles.Max
		// A job that is overdue at the end of the run has no response yet, but it has a lateness.
		if t.MaxLatenessCycles > 0 {
			longest = max(longest, deadline+t.MaxLatenessCycles)
		}
		if t.Jobs == 0 && longest == 0 {
			continue
		}
		response := &Response{
			Seconds:  float64(longest) / clock,
			Deadline: float64(deadline) / clock,
			AtLeast:  t.OverdueJobs > 0 || t.AbortedJobs > 0,
		}
		if t.AfterWarmup != nil {
			response.OnceWarm = float64(t.AfterWarmup.MaxResponseCycles) / clock
		}
		responses[t.Name] = response
	}
	return responses
}

// deadlinesOf returns each task's relative deadline, by its name.
func deadlinesOf(result *arch.Result) map[string]units.Cycle {
	inCycles := func(quanta sched.Slot) units.Cycle { return units.Cycle(quanta) * result.QuantumCycles }
	deadlines := map[string]units.Cycle{}
	for _, t := range result.Experiment.SchedulerConfig().Tasks {
		deadlines[t.Name] = inCycles(cmp.Or(t.Deadline, t.Period))
	}
	return deadlines
}

// addJobTimes keeps each task's longest job and response. It extends taskIndex, which holds each task's index in
// s.Tasks.
func (s *Summary) addJobTimes(m *Mean, result *arch.Result, taskIndex map[string]int) {
	clock := float64(result.Experiment.Machine.Clock)
	deadlines := deadlinesOf(result)
	responses := Responses(result)
	for _, t := range TimedTasks(result) {
		index, isKnown := taskIndex[t.Name]
		if !isKnown {
			index = len(s.Tasks)
			taskIndex[t.Name] = index
			s.Tasks = append(s.Tasks, t.Name)
		}
		for len(m.LongestJobs) <= index {
			m.LongestJobs = append(m.LongestJobs, nil)
			m.Responses = append(m.Responses, nil)
		}
		deadline := float64(deadlines[t.Name]) / clock
		s.ShortestDeadline = min(cmp.Or(s.ShortestDeadline, deadline), deadline)
		if old := m.LongestJobs[index]; old == nil || t.LongestJobCycles > old.Cycles {
			m.LongestJobs[index] = &LongestJob{t.LongestJobCycles, float64(t.LongestJobCycles) / clock}
		}
		m.Responses[index] = longerResponse(m.Responses[index], responses[t.Name])
	}
}

func longerResponse(a, b *Response) *Response {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	return &Response{max(a.Seconds, b.Seconds), a.Deadline, a.AtLeast || b.AtLeast, max(a.OnceWarm, b.OnceWarm)}
}
