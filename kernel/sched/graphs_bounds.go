package sched

import (
	"slices"

	"github.com/spreadsim/spreadsim/kernel/sched/internal/digraph"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
)

// GraphSummary is what is known of one graph. Its times are in quanta from the graph's arrival.
type GraphSummary struct {
	Tasks []string `json:"tasks"`
	// Response is the longest response time, or nil before any job has ended. With AtLeast it belongs to a job that
	// has not ended yet.
	Response *Slot `json:"response"`
	AtLeast  bool  `json:"at_least,omitempty"`
	Deadline Slot  `json:"deadline"`
	// Bound holds if no job takes more than its cost. Basis says whose bound it is, or why there is none.
	Bound *float64 `json:"bound"`
	Basis string   `json:"basis"`
	// Work sums the costs of all nodes, and Length those of the CriticalPath.
	Work         Slot     `json:"work"`
	Length       Slot     `json:"length"`
	CriticalPath []string `json:"critical_path"`
	Pipelined    bool     `json:"pipelined,omitempty"`
}

// A dagBound is the analysis of one graph, or of a task beside graphs, which counts as a graph of one node.
type dagBound struct {
	// The Deadline of this DAG is the soonest of any of its nodes.
	rta.DAG
	nodes, criticalPath []int
	// bound is on the response time, in M-ths of a quantum on M cores, or rta.Unbounded.
	bound rta.Time
	basis string // as in GraphSummary
}

// A graphAnalysis bounds the response times of a valid set that has graphs.
type graphAnalysis struct {
	config Config
	graphs *taskGraphs
	dags   []dagBound // the graphs, and then the other tasks
}

// boundGraphs returns an entry for each graph and then for each other task, or nil if the set has no graph.
func boundGraphs(c Config) []dagBound {
	graphs, _ := newTaskGraphs(c)
	if graphs == nil {
		return nil
	}
	a := graphAnalysis{config: c, graphs: graphs}
	costOf := func(task int) int64 { return int64(c.Tasks[task].Cost) }
	for _, g := range graphs.all {
		path, length := graphs.edges.LongestPath(g.sorted, costOf)
		a.addDAG(g.nodes, path, rta.Time(length), graphs.asOneTask(g))
	}
	for task, number := range graphs.graphOf {
		if number == digraph.Isolated {
			a.addDAG([]int{task}, nil, rta.Time(costOf(task)), &c.Tasks[task])
		}
	}
	switch obstacle := a.whyNoBounds(); {
	case obstacle != "":
		for i := range a.dags {
			a.dags[i].basis = "none, since " + obstacle
		}
	case graphs.all[0].isPipelined:
		a.boundPipelines()
	default:
		a.boundByInterference()
	}
	return a.dags
}

// addDAG adds an entry with no bound yet. Under fixed priorities its jobs have the priority of rankedAs.
func (a *graphAnalysis) addDAG(nodes, criticalPath []int, length rta.Time, rankedAs *Task) {
	dag := rta.DAG{Length: length, Period: rta.Time(rankedAs.Period), Deadline: rta.Unbounded}
	if a.config.Options.traits().FixedPriority {
		dag.Priority = a.config.Options.priorityLevel(rankedAs, nodes[0])
	}
	for _, task := range nodes {
		t := a.config.Tasks[task].plain()
		dag.Work += t.Cost
		dag.Deadline = min(dag.Deadline, t.Deadline)
	}
	a.dags = append(a.dags, dagBound{DAG: dag, nodes: nodes, criticalPath: criticalPath, bound: rta.Unbounded})
}

// whyNoBounds names an assumption of the analysis that fails, or returns "".
func (a *graphAnalysis) whyNoBounds() string {
	c := a.config
	switch {
	case c.Options.traits().Partitioned:
		return "the analyses of graphs are for global scheduling"
	case a.graphs.all[0].isPipelined:
		return whyOutsideTaskModel(c, c.totalWeight())
	case c.hasSections() || c.Suspends:
		return "other tasks wait for each other"
	case c.mayInvertPriorities():
		return "a node may be held back for a group or for the cache"
	case len(a.dags) > 1 && slices.ContainsFunc(c.plainTasks(), rta.HasJitterOrBlocks):
		return "a task has jitter or is not preemptive"
	}
	return ""
}

// boundPipelines sums, along the longest path, the time in which each node ends after its release.
func (a *graphAnalysis) boundPipelines() {
	c := a.config
	earlyRelease, _ := c.earlyReleaseAndShift()
	basis := "derived here: a period, and any early release, for each node on a path"
	tardiness := func(int) Slot { return 0 }
	if !c.Options.traits().Pfair {
		basis = "derived here: a period and Devi and Anderson's tardiness for each node on a path"
		excess := Slot(rta.DeviAndersonExcess(c.plainTasks(), c.totalWeight(), c.Cores))
		tardiness = func(task int) Slot { return c.Tasks[task].Cost + excess }
	}
	nodeResponse := func(task int) int64 { return int64(c.Tasks[task].Period + earlyRelease + tardiness(task)) }
	for i := range a.dags {
		dag := &a.dags[i]
		response := nodeResponse(dag.nodes[0])
		if i < len(a.graphs.all) {
			_, response = a.graphs.edges.LongestPath(a.graphs.all[i].sorted, nodeResponse)
		}
		dag.basis = basis
		if !c.Tasks[dag.nodes[0]].isIntraSporadic() {
			dag.bound = rta.Time(response) * rta.Time(c.Cores)
		}
	}
}

// boundByInterference bounds graphs whose nodes share their job's priority.
func (a *graphAnalysis) boundByInterference() {
	plain := make([]rta.DAG, len(a.dags))
	for i := range a.dags {
		plain[i] = a.dags[i].DAG
	}
	bounds, isOrdered := rta.DAGResponses(plain, a.config.Cores)
	for i, bound := range bounds {
		dag := &a.dags[i]
		dag.bound = bound
		switch {
		case bound == rta.Unbounded:
			dag.basis = "none, since the analysis finds none within a period or deadline"
		case len(bounds) == 1:
			dag.basis = "Graham's"
		case isOrdered:
			dag.basis = "Melani and others'"
		default:
			dag.basis = "derived here: Melani and others', " +
				"with every other task taken to be higher and to end by its deadline"
		}
	}
}

func (s *Scheduler) summarizeGraphs(tasks []TaskSummary) (all []GraphSummary) {
	namesOf := func(indexes []int) (names []string) {
		for _, task := range indexes {
			names = append(names, tasks[task].Name)
		}
		return names
	}
	dags := boundGraphs(s.config)
	overruns := describeOverruns(tasks)
	for i, g := range s.graphs.all {
		dag := &dags[i]
		summary := GraphSummary{
			Tasks:        namesOf(g.nodes),
			Deadline:     s.graphs.deadlineOf(g),
			Basis:        dag.basis,
			Work:         Slot(dag.Work),
			Length:       Slot(dag.Length),
			CriticalPath: namesOf(dag.criticalPath),
			Pipelined:    g.isPipelined,
		}
		switch {
		case dag.bound >= rta.Unbounded:
		case overruns != "":
			summary.Basis = "none, since " + overruns
		default:
			summary.Bound = new(float64(dag.bound) / float64(s.config.Cores))
		}
		// An unfinished job ends with the coming slot at the soonest.
		var longestEnded, oldestUnfinished Slot
		anyJobEnded := true
		for _, task := range g.nodes {
			longestEnded = max(longestEnded, tasks[task].Response.Max)
			oldestUnfinished = max(oldestUnfinished, s.now+1-s.byIndex[task].currentJob().jobArrival)
			anyJobEnded = anyJobEnded && tasks[task].Jobs > 0
		}
		if anyJobEnded || oldestUnfinished > summary.Deadline {
			summary.Response = new(max(longestEnded, oldestUnfinished))
			summary.AtLeast = oldestUnfinished > longestEnded
		}
		all = append(all, summary)
	}
	return all
}
