package sched

import "context"

// WorstCases are the longest responses, blocking and flow latencies of a schedule that repeats for ever.
// They are for package verdict, and may change.
type WorstCases struct {
	// Slots is how far the schedule was followed to meet them all.
	Slots Slot
	// UnboundedFlows names the flows that pass a task with listed arrivals. Their latencies grow for ever.
	UnboundedFlows []string

	summary     Summary
	isUnbounded []bool // by flow
}

// findWorstCases goes on from the slot at which a schedule has repeated. Every response has been seen by then, but
// the blocking of the jobs under way and the data in the flows have still to come to their ends. It returns nil if
// that would take the schedule beyond maxSlots.
func (s *Scheduler) findWorstCases(ctx context.Context, maxSlots Slot) (*WorstCases, error) {
	more := s.longestFlowLatency()
	if s.locks != nil {
		for i := range s.tasks {
			more = max(more, s.tasks[i].stats.maxResponse)
		}
	}
	if s.now+more > maxSlots {
		return nil, nil
	}
	if err := s.runUntil(ctx, s.now+more); err != nil {
		return nil, err
	}
	w := &WorstCases{Slots: s.now, summary: s.Summary(), isUnbounded: make([]bool, len(s.flows))}
	for i, f := range s.flows {
		if f.hasListedArrivals() {
			w.isUnbounded[i] = true
			w.UnboundedFlows = append(w.UnboundedFlows, s.config.Flows[i].Name)
		}
	}
	return w, nil
}

// longestFlowLatency limits how long data stays in any flow of a schedule that has repeated. It is Davare's sum over
// the responses of that schedule.
func (s *Scheduler) longestFlowLatency() (longest Slot) {
	for _, f := range s.flows {
		if f.hasListedArrivals() {
			continue
		}
		var sum Slot
		for _, t := range f.tasks {
			task := &s.config.Tasks[t.index]
			untilWritten := t.stats.maxResponse
			if f.isLET {
				untilWritten = max(untilWritten, task.relativeDeadline())
			}
			sum += task.Period + untilWritten
		}
		longest = max(longest, sum)
	}
	return longest
}

// Raise puts the worst cases into the summary of a run of the same set. Counts, means and spreads stay the run's own.
func (w *WorstCases) Raise(run *Summary) {
	for i := range run.Tasks {
		task, worst := &run.Tasks[i], &w.summary.Tasks[i]
		task.Response.Max = worst.Response.Max
		if worst.Blocking != nil && (task.Blocking == nil || task.Blocking.Max < worst.Blocking.Max) {
			task.Blocking = worst.Blocking
		}
	}
	copy(run.Graphs, w.summary.Graphs)
	for i := range run.Flows {
		if !w.isUnbounded[i] {
			run.Flows[i] = w.summary.Flows[i]
		}
	}
}
