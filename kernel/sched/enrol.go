package sched

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

// New validates the configuration and returns a scheduler at slot 0. The
// tasks must not change while it is in use.
func New(c Config) (*Scheduler, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c = c.Resolved()
	s := &Scheduler{
		config: c, isCoupled: c.isCoupled(), policy: c.Options.traits(), rules: c.Options.rulesApply(),
		tasks: make([]taskState, len(c.Tasks)), timers: newWheel(len(c.Tasks)),
		chosen: make([]*taskState, 0, c.Cores), assignments: make([]Assignment, c.Cores),
	}
	s.early, s.shift = c.leads()
	if c.Options.choosesByCache() {
		s.choosing = newChoosing(c)
	}
	s.precedence, _ = c.precedence()
	s.enrol()
	if err := s.formClusters(); err != nil {
		return nil, err
	}
	if s.isCoupled {
		s.couple()
	}
	for i := range s.tasks {
		s.start(&s.tasks[i])
	}
	return s, nil
}

// start files a task's first quantum.
func (s *Scheduler) start(t *taskState) {
	t.advance(s.policy.Policy)
	t.tally.firstDue = t.due()
	switch {
	case s.locks != nil && s.locks.zones != nil && !s.locks.areTimed && len(t.Task.Sections) > 0:
		t.work = &work{cursor: t.cursor, rule: abort} // if spinning leaves its cost too short for its sections
	case s.config.Options.Execution == "simulated" || t.isPipelined():
		t.work = &work{cursor: t.cursor, rule: s.config.overrunRule(t.Task)}
	}
	if t.isPipelined() {
		s.startPipelined(t)
	}
	s.prepare(t)
	s.enqueue(t)
}

// numbers returns each task's place in the order of ties: as declared, or group by group under the rules.
func (s *Scheduler) numbers(groups [][]int) []int {
	ids := make([]int, len(s.tasks))
	for place, declared := range slices.Concat(groups...) {
		if ids[declared] = declared; s.rules {
			ids[declared] = place
		}
	}
	if s.precedence != nil {
		s.config.reorder(s.precedence, ids)
	}
	return ids
}

func (s *Scheduler) enrol() {
	c := s.config
	var weights []Task
	if s.rules {
		weights = slices.SortedFunc(slices.Values(c.Tasks), heavierFirst)
	}
	groups, plan := c.groups(), c.jitterPlan()
	ids := s.numbers(groups)
	s.byDeclared = make([]*taskState, len(s.tasks))
	for _, members := range groups {
		var g *group
		if name := c.Tasks[members[0]].Group; name != "" {
			g = newGroup(name, c.Options.Execution == "simulated" || c.Suspends)
			s.groups = append(s.groups, g)
		}
		for _, declared := range members {
			id := ids[declared]
			s.byDeclared[declared] = &s.tasks[id]
			weightRank, _ := slices.BinarySearchFunc(weights, c.Tasks[declared], heavierFirst)
			s.tasks[id] = taskState{
				cursor: newCursor(&c.Tasks[declared], c.Cores, rng.New(c.Seed, uint64(members[0])), plan),
				id:     int32(id), declared: declared, leader: members[0], weightRank: uint64(weightRank), group: g,
				lastSlot: -never, lastCore: -1, keepsCore: !c.Tasks[declared].isPreemptive(),
			}
			if g != nil {
				g.members = append(g.members, &s.tasks[id])
				g.uneven = g.uneven || len(checkMember(&c.Tasks[declared], &c.Tasks[members[0]])) > 0
			}
		}
	}
}

func (s *Scheduler) formClusters() (err error) {
	s.clusters = []cluster{{cores: 1<<s.config.Cores - 1}}
	home := make([]int, len(s.tasks))
	if s.policy.partitioned {
		if home, err = s.config.partition(); err != nil {
			return err
		}
		s.clusters = make([]cluster, s.config.Cores)
		for core := range s.clusters {
			s.clusters[core].cores = 1 << core
		}
	}
	sizes := make([]int, len(s.clusters))
	for i := range s.tasks {
		t := &s.tasks[i]
		t.cluster = &s.clusters[home[t.declared]]
		sizes[home[t.declared]]++
	}
	position := make([]int32, len(s.tasks))
	for i, size := range sizes {
		s.clusters[i].ready = queue{make([]key, 0, size), position}
		s.clusters[i].early = queue{make([]key, 0, size), position}
	}
	return nil
}
