package sched

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/runq"
)

// New validates the configuration and returns a scheduler at slot 0. The
// tasks must not change while it is in use.
func New(c Config) (*Scheduler, error) { return newChecked(c) }

func newChecked(c Config) (_ *Scheduler, err error) {
	defer registry.Recover(&err)
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c = c.Resolved().pinned()
	s := &Scheduler{
		config:          c,
		policy:          c.buildPolicy(),
		usesSpreadRules: c.Options.usesSpreadRules(),
		tasks:           make([]taskState, len(c.Tasks)),
		byIndex:         make([]*taskState, len(c.Tasks)),
		timers:          runq.NewWheel(len(c.Tasks)),
		hasDependencies: c.hasSections() || c.hasGraphs() || len(c.Flows) > 0 || c.Suspends,
		chosen:          make([]*taskState, 0, c.Cores),
		assignments:     make([]Assignment, c.Cores),
	}
	s.earlyRelease, s.shift = c.earlyReleaseAndShift()
	if c.Options.usesChooser() {
		s.choice = newChooserState(c)
	}
	s.graphs, _ = newTaskGraphs(c)
	s.initTasks()
	if err := s.initClusters(); err != nil {
		return nil, err
	}
	if s.hasDependencies {
		s.initDependencies()
	}
	for i := range s.tasks {
		s.start(&s.tasks[i])
	}
	return s, nil
}

// initTasks fills in the state of each task and group.
func (s *Scheduler) initTasks() {
	c := s.config
	var byWeight []rta.Task
	if s.usesSpreadRules {
		byWeight = c.plainTasks()
		slices.SortFunc(byWeight, rta.HeavierFirst)
	}
	groups := c.groups()
	ids := s.tieBreakIDs(groups)
	plan := newJitterPlan(c.Tasks)
	for _, members := range groups {
		leader := members[0]
		var g *group
		if name := c.Tasks[leader].Group; name != "" {
			mayFallBehind := c.Options.simulatesExecution() || c.Suspends
			g = newGroup(name, mayFallBehind)
			s.groups = append(s.groups, g)
		}
		for _, index := range members {
			task := &c.Tasks[index]
			weightRank, _ := slices.BinarySearchFunc(byWeight, task.plain(), rta.HeavierFirst)
			t := &s.tasks[ids[index]]
			*t = taskState{
				id:            int32(ids[index]),
				cursor:        newCursor(task, c.Cores, rng.New(c.Seed, uint64(leader)), plan),
				index:         index,
				leader:        leader,
				weightRank:    uint64(weightRank),
				group:         g,
				lastSlot:      -never,
				lastCore:      -1,
				nonPreemptive: !task.isPreemptive(),
			}
			s.byIndex[index] = t
			if g != nil {
				g.members = append(g.members, t)
				g.uneven = g.uneven || len(checkMember(task, &c.Tasks[leader])) > 0
			}
		}
	}
}

// tieBreakIDs returns each task's place in the order that settles ties. That is the order of Config.Tasks or, under
// the spread rules, group by group.
func (s *Scheduler) tieBreakIDs(groups [][]int) []int {
	ids := make([]int, len(s.tasks))
	for place, index := range slices.Concat(groups...) {
		if s.usesSpreadRules {
			ids[index] = place
		} else {
			ids[index] = index
		}
	}
	if s.graphs != nil {
		s.graphs.applyNodeOrder(s.config.Options.NodeOrder, ids)
	}
	return ids
}

// initClusters gives each task its cluster, and each cluster its queues.
func (s *Scheduler) initClusters() error {
	clusterOf, err := partition(s.config)
	if err != nil {
		return err
	}
	if s.policy.Partitioned {
		s.clusters = make([]cluster, s.config.Cores)
		for core := range s.clusters {
			s.clusters[core].cores = 1 << core
		}
	} else {
		s.clusters = []cluster{{cores: 1<<s.config.Cores - 1}}
	}
	sizes := make([]int, len(s.clusters))
	for index, t := range s.byIndex {
		t.cluster = &s.clusters[clusterOf[index]]
		sizes[clusterOf[index]]++
	}
	positions := make(runq.Positions, len(s.tasks))
	for i, size := range sizes {
		s.clusters[i].ready = runq.NewQueue(size, positions)
		s.clusters[i].early = runq.NewQueue(size, positions)
	}
	return nil
}

// start queues a task's first quantum.
func (s *Scheduler) start(t *taskState) {
	t.advance(s.policy.Policy)
	t.stats.firstDue = t.due()
	switch {
	case s.locks != nil && s.locks.zones != nil && !s.locks.zonesAreTimed && len(t.Task.Sections) > 0:
		// Spinning may leave a job too little of its cost for its sections. Such a job is dropped.
		t.execution = &execution{cursor: t.cursor, rule: abort}
	case s.config.Options.simulatesExecution() || t.isPipelined():
		t.execution = &execution{cursor: t.cursor, rule: s.config.Options.overrunRule(t.Task)}
	}
	if t.isPipelined() {
		s.startPipelined(t)
	}
	s.prepare(t)
	s.enqueue(t)
}
