package sweep

import (
	"cmp"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/units"
)

// LongestJob is a task's longest execution time.
type LongestJob struct {
	Cycles  units.Cycle `json:"cycles"`
	Seconds float64     `json:"seconds"`
}

// LongestJob returns the longest job of the task with this index in Summary.Tasks, or nil.
func (m *Mean) LongestJob(task int) *LongestJob {
	if task >= len(m.LongestJobs) {
		return nil
	}
	return m.LongestJobs[task]
}

// addJobTimes keeps each task's longest job. It extends taskIndex, which holds each task's index in s.Tasks.
func (s *Summary) addJobTimes(m *Mean, result *arch.Result, taskIndex map[string]int) {
	clock := float64(result.Experiment.Machine.Clock)
	deadlines := deadlinesOf(result)
	for _, t := range TimedTasks(result) {
		index, isKnown := taskIndex[t.Name]
		if !isKnown {
			index = len(s.Tasks)
			taskIndex[t.Name] = index
			s.Tasks = append(s.Tasks, t.Name)
		}
		for len(m.LongestJobs) <= index {
			m.LongestJobs = append(m.LongestJobs, nil)
		}
		deadline := float64(deadlines[t.Name]) / clock
		s.ShortestDeadline = min(cmp.Or(s.ShortestDeadline, deadline), deadline)
		if old := m.LongestJobs[index]; old == nil || t.LongestJobCycles > old.Cycles {
			m.LongestJobs[index] = &LongestJob{t.LongestJobCycles, float64(t.LongestJobCycles) / clock}
		}
	}
}
