package sched

import (
	"github.com/spreadsim/spreadsim/internal/locking"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/digraph"
)

// A lockModel is a valid set with sections as package locking sees it, and what can be said of its locks beforehand.
type lockModel struct {
	config Config
	set    locking.TaskSet
	names  []string // by lock, in the order of first use
}

func newLockModel(c Config) *lockModel {
	traits := c.Options.traits()
	m := &lockModel{config: c, set: locking.TaskSet{ClusterSize: c.Cores, IsEDF: !traits.FixedPriority}}
	if traits.Partitioned {
		m.set.ClusterSize = 1
	}
	numbers := map[string]int{}
	numberOf := func(lock string) int {
		if _, isKnown := numbers[lock]; !isKnown {
			numbers[lock] = len(m.names)
			m.names = append(m.names, lock)
		}
		return numbers[lock]
	}
	clusterOf, _ := partition(c)
	levels := preemptionLevels(c)
	for i := range c.Tasks {
		task := lockingTask(&c.Tasks[i], c.Options.lockUnit(), numberOf)
		task.Cluster = clusterOf[i]
		task.Level = levels[i]
		m.set.Tasks = append(m.set.Tasks, task)
	}
	m.set.Locks = len(m.names)
	return m
}

// lockingTask converts a task's cost and sections to the given unit of time.
func lockingTask(t *Task, unit Span, numberOf func(lock string) int) locking.Task {
	task := locking.Task{Cost: locking.Time(Span(t.Cost) * WholeQuantum / unit)}
	for _, s := range t.Sections {
		task.Sections = append(task.Sections, locking.Section{
			Lock:  numberOf(s.Lock),
			Start: locking.Time(s.Start / unit),
			End:   locking.Time(s.end() / unit),
		})
	}
	locking.SortSections(task.Sections)
	return task
}

// preemptionLevels returns, by task, what is compared with the ceilings of locks. It must agree with how the task's
// jobs are ranked.
func preemptionLevels(c Config) []int64 {
	isFixed := c.Options.traits().FixedPriority
	levels := make([]int64, len(c.Tasks))
	for i := range c.Tasks {
		levels[i] = int64(c.Tasks[i].relativeDeadline())
		if isFixed {
			levels[i] = c.Options.priorityLevel(&c.Tasks[i], i)
		}
	}
	graphs, _ := newTaskGraphs(c)
	if graphs == nil {
		return levels
	}
	for _, g := range graphs.all {
		whole := graphs.asOneTask(g)
		for _, task := range g.nodes {
			switch {
			case !g.isPipelined && isFixed:
				levels[task] = graphs.nodeLevel(c.Options, g, whole, task)
			case !g.isPipelined:
				levels[task] = int64(whole.Deadline)
			case !isFixed:
				levels[task] = int64(whole.Period) // the relative deadline of a pipelined node
			}
		}
	}
	return levels
}

// blockingBounds returns a bound for each task, or nil if the protocol has none for this set.
func (m *lockModel) blockingBounds() []locking.Bound {
	c := m.config
	if c.Suspends {
		return nil
	}
	if c.Options.usesZones() {
		return locking.ZoneBounds(&m.set, locking.Time(WholeQuantum))
	}
	protocol := c.Options.protocol()
	// Under EDF, jitter lets a job with a longer relative deadline preempt, which preemption levels do not allow for.
	jitterVoidsBound := m.set.IsEDF && protocol.BoundUsesLevels
	// A pinned node that waits for another core is released as late as a job with jitter.
	nodesHaveJitter := c.Options.traits().Partitioned && c.Cores > 1
	voidsBound := func(t *Task) bool {
		hasJitter := t.Jitter > 0 || nodesHaveJitter && len(t.After) > 0
		return !t.isPreemptive() || hasJitter && jitterVoidsBound
	}
	if c.mayInvertPriorities() || c.anyTask(voidsBound) {
		return nil
	}
	return protocol.Bounds(&m.set)
}

// spinningFitsCosts reports whether, under zones, every job ends its last section within its cost, however long it
// spins.
func (m *lockModel) spinningFitsCosts() bool {
	bounds := m.blockingBounds()
	for i, bound := range bounds {
		task := &m.set.Tasks[i]
		for _, s := range task.Sections {
			if s.End+bound.Spin > task.Cost {
				return false
			}
		}
	}
	return bounds != nil
}

// lockOrderCycle returns locks that may deadlock, or nil. Some job takes each of them within the one before it, and
// the first within the last.
func (m *lockModel) lockOrderCycle() (names []string) {
	if m.config.Options.protocol().PreventsDeadlock {
		return nil
	}
	order := digraph.New(m.set.Locks)
	for _, nesting := range m.set.Nestings() {
		order.AddEdge(nesting.Outer, nesting.Inner)
	}
	for _, lock := range order.Cycle() {
		names = append(names, m.names[lock])
	}
	return names
}
