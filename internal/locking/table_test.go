package locking

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func priorityOf(task int) Priority { return Priority{High: uint64(task + 1)} }

// newTableInOrder gives each task a higher priority than the next.
func newTableInOrder(set *TaskSet, protocol *Protocol) *Table {
	table := NewTable(set, protocol)
	for task := range set.Tasks {
		table.SetBasePriority(task, priorityOf(task))
	}
	return table
}

func TestTheOrderOfEachQueueByHand(t *testing.T) {
	for protocol, want := range map[*Protocol][]int{
		&noProtocol: {3, 2, 0, 1}, &fmlp: {3, 2, 0, 1}, &msrp: {3, 2, 0, 1}, &pip: {3, 0, 1, 2},
	} {
		section := Section{lockA, 0, 1}
		set := inOrder(taskOn(0, 1, section), taskOn(1, 1, section), taskOn(2, 1, section), taskOn(3, 1, section))
		table := newTableInOrder(set, protocol)
		for _, task := range []int{3, 2, 0, 1} {
			table.Request(task)
		}
		var holders []int
		for table.AnyHeld() {
			holder := table.locks[lockA].holder
			holders = append(holders, holder)
			table.EndJob(holder)
		}
		expect(t, protocol.Name, holders, want)
	}
}

func TestInheritanceIsTransitiveAndACycleIsADeadlock(t *testing.T) {
	table := newTableInOrder(inOrder(
		taskOn(0, 1, Section{lockB, 0, 1}),
		taskOn(0, 1, Section{lockB, 0, 1}, Section{lockA, 0, 1}),
		taskOn(0, 2, Section{lockA, 0, 2}, Section{lockB, 1, 2}),
	), &pip)
	expect(t, "requests", []State{table.Request(2), table.Request(1), table.Request(0)},
		[]State{Holds, Suspended, Suspended})
	expect(t, "the lowest job's priority", table.EffectivePriority(2), priorityOf(0))
	expect(t, "no deadlock yet", table.Deadlock(1), []int(nil))
	table.RunQuantum(2)
	expect(t, "the last request", table.Request(2), Suspended)
	expect(t, "the deadlock", table.Deadlock(2), []int{2, 1})
	expect(t, "a job behind it", table.Deadlock(0), []int(nil))
}

func TestACeilingKeepsAJobFromStarting(t *testing.T) {
	table := newTableInOrder(inOrder(
		taskOn(0, 1), taskOn(0, 1, Section{lockA, 0, 1}), taskOn(0, 1), taskOn(0, 3, Section{lockA, 0, 2}),
	), &srp)
	table.Request(3)
	expect(t, "above and below the ceiling", []State{table.Request(0), table.Request(2)}, []State{Holds, Suspended})
	for range 2 {
		table.CountBlocking([]int{3}, []int{2, 3})
		table.RunQuantum(3)
	}
	expect(t, "once the lock is free", table.Request(2), Holds)
	worst, blockers := table.Blocking(2)
	expect(t, "blocking", []any{worst, blockers}, []any{2, []Blocker{{Task: 3, Lock: lockA, Time: 2}}})
}

func TestAJobIsNotPreemptedFromItsRequestForAGlobalLock(t *testing.T) {
	section := Section{lockA, 0, 1}
	table := newTableInOrder(inOrder(taskOn(0, 2, section), taskOn(1, 2, section)), &msrp)
	priorities := func() []Priority { return []Priority{table.EffectivePriority(0), table.EffectivePriority(1)} }
	expect(t, "requests", []State{table.Request(0), table.Request(1)}, []State{Holds, Spins})
	expect(t, "while one spins", priorities(), []Priority{{}, {}})
	table.RunQuantum(0)
	expect(t, "after the release", priorities(), []Priority{priorityOf(0), {}})
}

// plainLocks keeps a list for each lock: the holder, and then the waiters as they came.
type plainLocks struct {
	queues                     [3][]int
	inherits, queuesByPriority bool
}

func (p *plainLocks) isWaiting(task int) bool {
	return slices.ContainsFunc(p.queues[:], func(queue []int) bool { return slices.Index(queue, task) > 0 })
}

// priority returns the number of the highest task whose priority a job has.
func (p *plainLocks) priority(task int) int {
	best := task
	for _, queue := range p.queues {
		if p.inherits && slices.Index(queue, task) == 0 {
			for _, waiter := range queue[1:] {
				best = min(best, p.priority(waiter))
			}
		}
	}
	return best
}

// request asks for all the locks that a job needs after so much execution, and reports whether it has them.
func (p *plainLocks) request(task int, sections []Section, executed Time) bool {
	for _, s := range sections {
		if s.Start == executed && !p.isWaiting(task) && !slices.Contains(p.queues[s.Lock], task) {
			p.queues[s.Lock] = append(p.queues[s.Lock], task)
		}
	}
	return !p.isWaiting(task)
}

func (p *plainLocks) release(lock int) {
	waiters := p.queues[lock][1:]
	if p.queuesByPriority && len(waiters) > 0 {
		next := slices.MinFunc(waiters, func(a, b int) int { return p.priority(a) - p.priority(b) })
		others := slices.DeleteFunc(waiters, func(task int) bool { return task == next })
		waiters = append([]int{next}, others...)
	}
	p.queues[lock] = waiters
}

// drawTask nests locks only in the order of their numbers, so that jobs cannot deadlock.
func drawTask(t *rapid.T) Task {
	within := func(low, high Time) Time { return Time(rapid.IntRange(int(low), int(high)).Draw(t, "time")) }
	task := Task{Cost: within(1, 5)}
	outer := Section{End: task.Cost}
	for lock := range 3 {
		if rapid.Bool().Draw(t, "uses the lock") {
			start := within(outer.Start, outer.End-1)
			outer = Section{Lock: lock, Start: start, End: within(start+1, outer.End)}
			task.Sections = append(task.Sections, outer)
		}
	}
	return task
}

// Jobs run in any order here, as they might on several cores.
func TestSuspendingProtocolsEqualPlainQueues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.SampledFrom([]string{"none", "inherit", "fifo"}).Draw(t, "protocol")
		set := inOrder(rapid.SliceOfN(rapid.Custom(drawTask), 2, 6).Draw(t, "tasks")...)
		table := newTableInOrder(set, ProtocolNamed(name))
		plain := plainLocks{inherits: name != "none", queuesByPriority: name == "inherit"}
		executed := make([]Time, len(set.Tasks))
		runQuantum := func(task int) {
			executed[task]++
			for _, s := range set.Tasks[task].Sections {
				if s.End == executed[task] {
					plain.release(s.Lock)
				}
			}
			table.RunQuantum(task)
			if executed[task] == set.Tasks[task].Cost {
				executed[task] = 0
				table.EndJob(task)
				table.SetBasePriority(task, priorityOf(task))
			}
		}
		for _, task := range rapid.SliceOfN(rapid.IntRange(0, len(set.Tasks)-1), 20, 100).Draw(t, "turns") {
			if plain.isWaiting(task) {
				continue
			}
			mayRun := plain.request(task, set.Tasks[task].Sections, executed[task])
			if state := table.Request(task); (state == Holds) != mayRun {
				t.Fatalf("task %d is in state %d, and the queues are %v", task, state, plain.queues)
			}
			if mayRun {
				runQuantum(task)
			}
			checkAgainstPlainLocks(t, table, &plain)
		}
	})
}

func checkAgainstPlainLocks(t *rapid.T, table *Table, plain *plainLocks) {
	for task := range table.set.Tasks {
		awaited, _, _ := table.Awaited(task)
		for lock, queue := range plain.queues {
			place := slices.Index(queue, task)
			if slices.Contains(table.HeldBy(task), lock) != (place == 0) || (awaited == lock) != (place > 0) {
				t.Fatalf("task %d holds %v and awaits %d, want %v", task, table.HeldBy(task), awaited, plain.queues)
			}
		}
		if got, want := table.EffectivePriority(task), priorityOf(plain.priority(task)); got != want {
			t.Fatalf("task %d runs at %v, want %v", task, got, want)
		}
	}
}
