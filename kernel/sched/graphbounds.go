package sched

import (
	"cmp"
	"slices"
)

// GraphSummary is what is known of one graph. Its times are in quanta from the graph's arrival.
type GraphSummary struct {
	Tasks []string `json:"tasks"`
	// Response is the longest, or nil before any job has ended. With AtLeast it is that of a job that has not.
	Response *Slot `json:"response"`
	AtLeast  bool  `json:"at_least,omitempty"`
	Deadline Slot  `json:"deadline"`
	// Bound holds if no node takes more than its cost, and Basis says whose it is, or why there is none.
	Bound *float64 `json:"bound"`
	Basis string   `json:"basis"`
	// Work sums the costs of all nodes, and Length those of the CriticalPath.
	Work         Slot     `json:"work"`
	Length       Slot     `json:"length"`
	CriticalPath []string `json:"critical_path"`
	Pipelined    bool     `json:"pipelined,omitempty"`
}

// A unit is a graph, or a task beside graphs. Its bound is in M-ths of a quantum, or never.
type unit struct {
	tasks, path          []int
	work, length, period Slot
	// deadline is the soonest of any of its tasks.
	deadline Slot
	level    int64
	bound    Slot
	basis    string
}

// longestPath returns the path of a graph with the largest sum.
func (p *precedence) longestPath(g *graph, weight func(task int) Slot) (path []int, length Slot) {
	ends, last := make(map[int]Slot, len(g.sorted)), g.sorted[0]
	latest := func(a, b int) int { return cmp.Compare(ends[a], ends[b]) }
	for _, task := range g.sorted {
		if ends[task] = weight(task); len(p.before[task]) > 0 {
			ends[task] += ends[slices.MaxFunc(p.before[task], latest)]
		}
		if ends[task] > ends[last] {
			last = task
		}
	}
	for path = []int{last}; len(p.before[path[len(path)-1]]) > 0; {
		path = append(path, slices.MaxFunc(p.before[path[len(path)-1]], latest))
	}
	slices.Reverse(path)
	return path, ends[last]
}

// boundGraphs returns the graphs and then the other tasks, or nil if there is no graph.
func (c Config) boundGraphs() (all []*unit) {
	p, _ := c.precedence()
	if p == nil {
		return nil
	}
	for i := range p.graphs {
		g := &p.graphs[i]
		u := c.newUnit(g.nodes, c.asOneTask(p, g))
		u.path, u.length = p.longestPath(g, func(task int) Slot { return c.Tasks[task].Cost })
		all = append(all, u)
	}
	for task, number := range p.graphOf {
		if number < 0 {
			all = append(all, c.newUnit([]int{task}, &c.Tasks[task]))
		}
	}
	if why := c.whyNoGraphBounds(p); why != "" {
		for _, u := range all {
			u.basis = "none, since " + why
		}
	} else if p.graphs[0].isPipelined {
		c.boundPipelines(p, all)
	} else {
		c.boundByInterference(all)
	}
	return all
}

func (c Config) newUnit(tasks []int, rankedAs *Task) *unit {
	first := &c.Tasks[tasks[0]]
	u := &unit{tasks: tasks, length: first.Cost, period: first.Period, deadline: never, bound: never}
	if c.Options.traits().fixed {
		u.level = c.Options.fixedLevel(rankedAs, tasks[0])
	}
	for _, task := range tasks {
		u.work, u.deadline = u.work+c.Tasks[task].Cost, min(u.deadline, c.Tasks[task].relativeDeadline())
	}
	return u
}

func (c Config) whyNoGraphBounds(p *precedence) string {
	isAlone := len(p.graphs[0].nodes) == len(c.Tasks)
	switch isPipelined := p.graphs[0].isPipelined; {
	case isPipelined:
		return c.outsideTaskModel(totalWeight(c.Tasks))
	case c.hasSections() || c.Suspends:
		return "other tasks wait for each other"
	case c.bendsPriorities():
		return "a node may be held back for a group or for the cache"
	case !isAlone && slices.ContainsFunc(c.Tasks, isDelayedOrBlocks):
		return "a task has jitter or is not preemptive"
	}
	return ""
}

// boundPipelines sums, along a path, the time in which each node ends after its release.
func (c Config) boundPipelines(p *precedence, all []*unit) {
	early, _ := c.leads()
	basis, tardiness := "derived here: a period, and any early release, for each node on a path", func(int) Slot { return early }
	if !c.Options.traits().pfair {
		excess := c.deviAndersonExcess(totalWeight(c.Tasks))
		basis = "derived here: a period and Devi and Anderson's tardiness for each node on a path"
		tardiness = func(task int) Slot { return early + c.Tasks[task].Cost + excess }
	}
	for i, u := range all {
		length := u.period + tardiness(u.tasks[0])
		if i < len(p.graphs) {
			_, length = p.longestPath(&p.graphs[i], func(task int) Slot { return u.period + tardiness(task) })
		}
		if u.basis = basis; !c.Tasks[u.tasks[0]].intraSporadic() {
			u.bound = length * Slot(c.Cores)
		}
	}
}

// boundByInterference is Melani and others' analysis, which for one graph is Graham's bound. Where no order
// among the units is fixed, each may delay any other, and the bounds hold only if all are within their deadlines.
func (c Config) boundByInterference(all []*unit) {
	cores, steps := Slot(c.Cores), 10_000_000
	ranked := slices.SortedStableFunc(slices.Values(all), func(a, b *unit) int { return cmp.Compare(a.level, b.level) })
	isOrdered := len(slices.CompactFunc(slices.Clone(ranked), func(a, b *unit) bool { return a.level == b.level })) == len(all)
	basis := "Melani and others'"
	switch {
	case len(all) == 1:
		basis = "Graham's"
	case !isOrdered:
		basis = "derived here: Melani and others', with every other task taken to be higher and to end by its deadline"
	}
	bounds := make([]Slot, len(ranked))
	for i, u := range ranked {
		rivals, most := ranked, u.period
		if isOrdered {
			rivals = ranked[:i]
		} else {
			most = min(most, u.deadline)
		}
		if bounds[i] = u.response(rivals, cores, most, &steps); bounds[i] == never {
			for _, lower := range ranked {
				lower.basis = cmp.Or(lower.basis, "none, since the analysis finds none within a period or deadline")
			}
			return
		}
		if isOrdered {
			u.bound, u.basis = bounds[i], basis
		}
	}
	for i, u := range ranked {
		u.bound, u.basis = bounds[i], basis
	}
}

// response returns the least fixed point in M-ths of a quantum, which keeps it exact; or never, beyond so many quanta.
func (u *unit) response(rivals []*unit, cores, most Slot, steps *int) Slot {
	alone := cores*u.length + u.work - u.length
	for response := alone; response <= cores*most && *steps > 0; {
		next := alone
		for _, rival := range rivals {
			if rival == u {
				continue
			}
			carried := rival.bound
			if carried == never {
				carried = cores * min(rival.period, rival.deadline)
			}
			window, period := max(0, response+carried-rival.work), cores*rival.period
			next = min(never, next+window/period*min(rival.work, period)+min(rival.work, window%period))
		}
		if *steps -= len(rivals); next == response {
			return response
		}
		response = next
	}
	return never
}

func (s *Scheduler) summarizeGraphs(tasks []TaskSummary) (all []GraphSummary) {
	names := func(indices []int) (named []string) {
		for _, task := range indices {
			named = append(named, tasks[task].Name)
		}
		return named
	}
	for i, u := range s.config.boundGraphs()[:len(s.precedence.graphs)] {
		g := &s.precedence.graphs[i]
		summary := GraphSummary{
			Tasks: names(u.tasks), Deadline: s.config.deadlineOf(s.precedence, g), Basis: u.basis,
			Work: u.work, Length: u.length, CriticalPath: names(u.path), Pipelined: g.isPipelined,
		}
		if u.bound < never {
			summary.Bound = new(float64(u.bound) / float64(s.config.Cores))
		}
		var longest, oldest Slot
		hasEnded := true
		for _, task := range u.tasks {
			longest, oldest = max(longest, tasks[task].Response.Max), max(oldest, s.now+1-s.byDeclared[task].served().jobStart)
			hasEnded = hasEnded && tasks[task].Jobs > 0
		}
		if hasEnded || oldest > summary.Deadline {
			summary.Response, summary.AtLeast = new(max(longest, oldest)), oldest > longest
		}
		all = append(all, summary)
	}
	return all
}
