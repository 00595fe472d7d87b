package rta

import (
	"cmp"
	"slices"
)

// DAG is a sporadic task graph whose nodes share one priority. A sequential task is a DAG whose Length is its Work.
type DAG struct {
	// Work sums the costs of all nodes, and Length those on the critical path.
	Work, Length     Time
	Period, Deadline Time
	// Priority is the same for all graphs under EDF. Otherwise the lower number runs first.
	Priority int64
}

// DAGResponses is the analysis of Melani and others for global scheduling, which for one graph is Graham's bound.
// It returns a bound for each graph, or Unbounded. Bounds are in M-ths of a quantum on M cores, which keeps them exact.
//
// If no two priorities are equal, isOrdered is true and only higher graphs interfere. Otherwise each graph may delay
// any other, and the bounds hold only if all are within their deadlines.
func DAGResponses(dags []DAG, cores int) (bounds []Time, isOrdered bool) {
	a := dagAnalysis{
		dags:      dags,
		cores:     Time(cores),
		bounds:    slices.Repeat([]Time{Unbounded}, len(dags)),
		stepsLeft: MaxSteps,
	}
	ranked := make([]int, len(dags))
	for i := range ranked {
		ranked[i] = i
	}
	slices.SortStableFunc(ranked, func(i, j int) int { return cmp.Compare(dags[i].Priority, dags[j].Priority) })
	for place := 1; place < len(ranked); place++ {
		if dags[ranked[place-1]].Priority == dags[ranked[place]].Priority {
			return a.boundAllOrNone(ranked), false
		}
	}
	return a.boundInOrder(ranked), true
}

type dagAnalysis struct {
	dags      []DAG
	cores     Time
	bounds    []Time // those that later graphs may rely on
	stepsLeft int
}

// boundInOrder goes down the priorities, and stops at the first graph that has no bound within its period.
func (a *dagAnalysis) boundInOrder(ranked []int) []Time {
	for place, i := range ranked {
		a.bounds[i] = a.response(i, ranked[:place], a.dags[i].Period)
		if a.bounds[i] == Unbounded {
			break
		}
	}
	return a.bounds
}

// boundAllOrNone assumes of every other graph that it ends by its deadline, so one failure voids all bounds.
func (a *dagAnalysis) boundAllOrNone(all []int) []Time {
	found := make([]Time, len(all))
	for _, i := range all {
		found[i] = a.response(i, all, min(a.dags[i].Period, a.dags[i].Deadline))
		if found[i] == Unbounded {
			return a.bounds
		}
	}
	return found
}

// response returns the least fixed point of a graph's response time, or Unbounded if that is beyond limit quanta.
func (a *dagAnalysis) response(i int, interfering []int, limit Time) Time {
	dag := &a.dags[i]
	alone := a.cores*dag.Length + dag.Work - dag.Length
	for response := alone; response <= a.cores*limit && a.stepsLeft > 0; {
		next := alone
		for _, other := range interfering {
			if other != i {
				next = min(Unbounded, next+a.workload(other, response))
			}
		}
		a.stepsLeft -= len(interfering)
		if next == response {
			return response
		}
		response = next
	}
	return Unbounded
}

// workload returns the most work that a graph does in a window, with the job that it carries in. A quantum of work
// delays another graph by an M-th of a quantum.
func (a *dagAnalysis) workload(i int, window Time) Time {
	dag := &a.dags[i]
	response := a.bounds[i]
	if response == Unbounded {
		response = a.cores * min(dag.Period, dag.Deadline)
	}
	window = max(0, window+response-dag.Work)
	period := a.cores * dag.Period
	return window/period*min(dag.Work, period) + min(dag.Work, window%period)
}
