package rta

// This file has what the analyses of global scheduling share. Both look for the shortest window, from a job's
// arrival, that holds the job's cost and the time for which other tasks keep all cores busy.

// A workload is the most that a task can run within a window.
type workload struct {
	now Time
	// As the window grows, the workload grows as fast at least until it reaches soon.
	soon Time
}

func (w workload) atMost(limit workload) workload {
	return workload{min(w.now, limit.now), min(w.soon, limit.soon)}
}

// periodicWorkload is that of a task whose first job arrives and runs at the window's start.
func periodicWorkload(t *Task, window Time) workload {
	whole := window / t.Period * t.Cost
	return workload{now: whole + min(t.Cost, window%t.Period), soon: whole + t.Cost}
}

// enoughToDelay is the most of one task's workload that counts against a job: enough to push it out of the window.
func enoughToDelay(job *Task, window Time) workload {
	return workload{now: window - job.Cost + 1, soon: Unbounded}
}

// interference sums the workloads that delay a job.
type interference struct {
	total Time
	// So many of the workloads grow with the window, each for at least growsFor more.
	growing, growsFor Time
}

func (i *interference) add(w workload) {
	i.total += w.now
	if rise := w.soon - w.now; rise > 0 {
		if i.growing == 0 || rise < i.growsFor {
			i.growsFor = rise
		}
		i.growing++
	}
}

// A globalAnalysis has the cores and the budget of steps of one analysis.
type globalAnalysis struct {
	cores     Time
	stepsLeft int
}

// response returns the least fixed point of R = cost + floor(interference(R) / cores), or Unbounded if that is above
// limit. Each call of within looks at so many tasks.
func (a *globalAnalysis) response(cost, limit Time, tasks int, within func(window Time) interference) Time {
	for window := cost; window <= limit && a.stepsLeft > 0; {
		a.stepsLeft -= tasks
		found := within(window)
		needed := cost + found.total/a.cores
		if needed <= window {
			return window
		}
		// While a workload grows for each core, the window cannot catch up. Plain iteration would take a step for each
		// quantum of that stretch.
		if found.growing >= a.cores {
			needed += found.growsFor
		}
		window = needed
	}
	return Unbounded
}
