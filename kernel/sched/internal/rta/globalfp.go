package rta

import (
	"cmp"
	"slices"
)

// GlobalFixedPriorityResponses is the response-time analysis of Guan, Stigge, Yi and Yu (RTSS 2009) for global fixed
// priorities, in its form for responses within the period. It takes preemptive tasks without jitter.
//
// It returns a bound for each task, or Unbounded. A bound rests on those of all higher tasks, so there is none from
// the first task on that may pass its deadline or period, or that may have to wait for one of equal priority.
func GlobalFixedPriorityResponses(tasks []Task, cores int) []Time {
	ranked := make([]int, len(tasks))
	for i := range ranked {
		ranked[i] = i
	}
	slices.SortFunc(ranked, func(i, j int) int { return cmp.Compare(tasks[i].Priority, tasks[j].Priority) })
	a := globalFixedPriority{
		globalAnalysis: globalAnalysis{cores: Time(cores), stepsLeft: MaxSteps},
		higher:         make([]boundedTask, 0, len(tasks)),
		carriers:       make([]carrier, 0, cores),
	}
	bounds := slices.Repeat([]Time{Unbounded}, len(tasks))
	for place, i := range ranked {
		// Equals need no order among the tasks that always have a core.
		if next := max(place+1, cores); next < len(ranked) && tasks[ranked[next]].Priority == tasks[i].Priority {
			break
		}
		bounds[i] = a.responseOf(&tasks[i])
		if bounds[i] == Unbounded {
			break
		}
		a.higher = append(a.higher, boundedTask{&tasks[i], bounds[i]})
	}
	return bounds
}

type globalFixedPriority struct {
	globalAnalysis
	higher   []boundedTask
	carriers []carrier // scratch space
}

type boundedTask struct {
	*Task
	bound Time
}

// carryInWorkload is that of a task with a job under way at the window's start, and one that ends with the window.
func (t boundedTask) carryInWorkload(window Time) workload {
	beforeLastJob := max(0, window-t.Cost)
	whole := (beforeLastJob/t.Period + 1) * t.Cost
	carriedIn := beforeLastJob%t.Period - (t.Period - t.bound)
	if carriedIn < 0 || window < t.Cost {
		return workload{whole, whole}
	}
	return workload{now: whole + min(carriedIn, t.Cost-1), soon: whole + t.Cost - 1}
}

// A carrier is a task's workload with a job carried into the window, and without.
type carrier struct{ with, without workload }

func (c carrier) gain() Time { return c.with.now - c.without.now }

func (a *globalFixedPriority) responseOf(job *Task) Time {
	return a.response(job.Cost, min(job.Deadline, job.Period), len(a.higher), func(window Time) (sum interference) {
		// At most M-1 tasks carry a job in. These are the ones that gain most by it, in falling order.
		carriers := a.carriers[:0]
		enough := enoughToDelay(job, window)
		for _, other := range a.higher {
			carriers = append(carriers, carrier{
				with:    other.carryInWorkload(window).atMost(enough),
				without: periodicWorkload(other.Task, window).atMost(enough),
			})
			last := len(carriers) - 1
			for i := last; i > 0 && carriers[i].gain() > carriers[i-1].gain(); i-- {
				carriers[i], carriers[i-1] = carriers[i-1], carriers[i]
			}
			if Time(len(carriers)) == a.cores {
				sum.add(carriers[last].without)
				carriers = carriers[:last]
			}
		}
		for _, c := range carriers {
			sum.add(c.with)
		}
		return sum
	})
}
