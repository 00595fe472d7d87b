package sched_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/locking"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestTheChoicesOfLockingAreTheProtocols(t *testing.T) {
	var protocols []string
	for _, p := range locking.Protocols {
		protocols = append(protocols, p.Name)
	}
	expect(t, "the choices", choicesOf("Locking"), fmt.Sprint(protocols))
}

func section(lock string, start, length sched.Span) sched.Section {
	return sched.Section{Lock: lock, Start: start * sched.WholeQuantum, Length: length * sched.WholeQuantum}
}

// oneJob returns a task whose second job comes too late to matter.
func oneJob(name string, arrival, cost sched.Slot, sections ...sched.Section) sched.Task {
	return sched.Task{Name: name, Offset: arrival, Cost: cost, Period: 100, Sections: sections}
}

// inOrder gives the tasks falling fixed priorities. With pins, the set is partitioned.
func inOrder(protocol string, cores int, tasks []sched.Task, pins ...int) sched.Config {
	c := set("fp", cores)
	c.Options.Locking = protocol
	c.Options.Overload = true
	c.Tasks = slices.Clone(tasks)
	for i := range c.Tasks {
		c.Tasks[i].Priority = i + 1
		if pins != nil {
			c.Options.Policy = "pfp"
			c.Tasks[i].Core = &pins[i]
		}
	}
	return c
}

// holdings lists who held a lock from when to when.
func holdings(c sched.Config, s *sched.Scheduler) (all []string) {
	for _, e := range s.Episodes() {
		if e.State == "holds" {
			all = append(all, fmt.Sprintf("%s %v-%v", c.Tasks[e.Task].Name, e.From, e.To))
		}
	}
	return all
}

// blockings lists each task's worst blocking and its bound.
func blockings(s *sched.Scheduler) (all []string) {
	for _, task := range s.Summary().Tasks {
		b := cmp.Or(task.Blocking, &sched.Blocking{Bound: new(sched.Span)})
		all = append(all, fmt.Sprint(b.Max, "/", b.Bound))
	}
	return all
}

func TestInversionByHand(t *testing.T) {
	tasks := []sched.Task{
		oneJob("H", 2, 3, section("a", 1, 1)),
		oneJob("N", 3, 4),
		oneJob("L", 0, 5, section("a", 1, 3)),
	}
	for protocol, want := range map[string]string{
		"none":    "[11 7 12] 6/<nil> [{N a 4} {L a 2}]",
		"inherit": "[7 11 12] 2/3 [{L a 2}]",
		"ceiling": "[7 11 12] 2/3 [{L a 2}]",
	} {
		ends, s := firstEnds(t, inOrder(protocol, 1, tasks), 20)
		expect(t, protocol, fmt.Sprint(ends, " ", blockings(s)[0], " ", s.Summary().Tasks[0].Blocking.By), want)
	}
	expect(t, "H starts at 4", run(t, inOrder("ceiling", 1, tasks), 4).Summary().Tasks[0].Quanta, "0")
}

// H waits on core 0 for a lock that L holds on core 1, where N has preempted it.
func TestInheritanceAcrossCoresByHand(t *testing.T) {
	tasks := []sched.Task{
		oneJob("H", 2, 3, section("a", 1, 1)),
		oneJob("N", 2, 4),
		oneJob("L", 0, 5, section("a", 1, 3)),
	}
	for protocol, want := range map[string]string{
		"none":    "[10 6 9] [5/<nil> 0/0 0/<nil>]",
		"inherit": "[7 8 9] [2/<nil> 2/<nil> 0/<nil>]",
	} {
		c := inOrder(protocol, 2, tasks, 0, 1, 1)
		ends, s := firstEnds(t, c, 20)
		expect(t, protocol, fmt.Sprint(ends, blockings(s)), want)
		expect(t, protocol+"'s bound on H's response", show(sched.Analyze(c).Analyses[0].Bound), "none")
	}
}

func TestSpinningByHand(t *testing.T) {
	c := inOrder("spin", 3, []sched.Task{
		oneJob("D", 4, 1),
		oneJob("A", 0, 6, section("a", 1, 4)),
		oneJob("B", 0, 6, section("a", 3, 2)),
		oneJob("C", 0, 6, section("a", 2, 3)),
	}, 1, 0, 1, 2)
	ends, s := firstEnds(t, c, 20)
	expect(t, "ends", ends, "[11 6 12 9]")
	expect(t, "holders", holdings(c, s), "[A 1-5 C 5-8 B 8-10]")
	expect(t, "blocking", blockings(s), "[6/9 0/5 5/7 3/6]")
}

func TestDeadlockByHand(t *testing.T) {
	tasks := []sched.Task{
		oneJob("H", 1, 2, section("b", 0, 2), section("a", 1, 1)),
		oneJob("L", 0, 3, section("a", 0, 3), section("b", 2, 1)),
	}
	for _, protocol := range []string{"none", "inherit"} {
		_, s := firstEnds(t, inOrder(protocol, 1, tasks), 10)
		expect(t, protocol, s.Err(), "deadlock in slot 3: "+
			"job 1 of L waits for lock b, which H holds; job 1 of H waits for lock a, which L holds")
	}
	ends, s := firstEnds(t, inOrder("ceiling", 1, tasks), 10)
	expect(t, "ceiling", fmt.Sprint(ends, s.Err()), "[5 3] <nil>")
}

func TestZoneByHand(t *testing.T) {
	const tenth = sched.WholeQuantum / 10
	c := set("pd2", 2, "1/2", "1/2", "2/2")
	c.Options.Locking = "zones"
	c.Options.Spread = false
	for i, from := range []sched.Span{6, 0, 7} {
		c.Tasks[i].Name = "ABC"[i : i+1]
		c.Tasks[i].Sections = []sched.Section{{Lock: "a", Start: from * tenth, Length: 3 * tenth}}
	}
	_, s := firstEnds(t, c, 2)
	expect(t, "holders", holdings(c, s), "[A 0.6-0.9 B 1-1.3 C 1.3-1.6]")
	expect(t, "blocking", blockings(s), "[0/0.9 0/0.9 0.6/0.9]")
}

// The numbers are SchedCAT's, from msrp_bounds and global_fmlp_bounds. A task is cost/period@core, followed by the
// lock and the length of each section.
func TestBoundsAreSchedCATs(t *testing.T) {
	for _, row := range []struct {
		cores                      int
		tasks, spin, arrival, fifo string
	}{
		{1, "2/10@0 a1; 4/20@0 b2; 8/50@0 a3 b4", "[0 0 0]", "[3 4 0]", "[3 4 3]"},
		{2, "3/20@0 a1; 6/30@1 a2 a2; 8/50@0 a3 b2; 10/100@1 b5", "[2 6 7 2]", "[7 7 0 0]", "[5 8 8 2]"},
		{
			3, "2/20@0; 5/40@1 a2; 6/50@2 a1 a1; 9/80@0 a4; 12/100@1 a3",
			"[0 5 14 4 5]", "[8 8 0 0 0]", "[0 8 18 6 7]",
		},
	} {
		var tasks []sched.Task
		var pins []int
		for entry := range strings.SplitSeq(row.tasks, "; ") {
			task := sched.Task{Name: entry}
			var core int
			var at sched.Span
			if _, err := fmt.Sscanf(entry, "%d/%d@%d", &task.Cost, &task.Period, &core); err != nil {
				t.Fatal(err)
			}
			for _, s := range strings.Fields(entry)[1:] {
				task.Sections = append(task.Sections, section(s[:1], at, sched.Span(s[1]-'0')))
				at += sched.Span(s[1] - '0')
			}
			tasks = append(tasks, task)
			pins = append(pins, core)
		}
		boundsOf := func(c sched.Config) (spin, wait []sched.Span) {
			for _, task := range start(t, c).Summary().Tasks {
				b := cmp.Or(task.Blocking, &sched.Blocking{Bound: new(sched.Span)})
				spin = append(spin, b.SpinBound)
				wait = append(wait, *b.Bound-b.SpinBound)
			}
			return spin, wait
		}
		spin, arrival := boundsOf(inOrder("spin", row.cores, tasks, pins...))
		_, fifo := boundsOf(inOrder("fifo", row.cores, tasks))
		expect(t, row.tasks, fmt.Sprint(spin, arrival, fifo), row.spin+" "+row.arrival+" "+row.fifo)
	}
}

func TestSectionsThatCannotBeAreRefused(t *testing.T) {
	oneTask := func(protocol string, cores int, sections ...sched.Section) sched.Config {
		return inOrder(protocol, cores, []sched.Task{oneJob("a", 0, 5, sections...)})
	}
	sharers := []sched.Task{oneJob("a", 0, 1, section("x", 0, 1)), oneJob("b", 0, 1, section("x", 0, 1))}
	for want, c := range map[string]sched.Config{
		"overlap, and neither lies within": oneTask("none", 1, section("x", 0, 3), section("y", 2, 3)),
		"while it holds it":                oneTask("none", 1, section("x", 0, 3), section("x", 1, 1)),
		"ends after 6 quanta":              oneTask("none", 1, section("x", 3, 3)),
		"spin does not suit fp on 2":       oneTask("spin", 2, section("x", 0, 1)),
		"zones does not suit fp":           oneTask("zones", 1, section("x", 0, 1)),
		"is for locks of one core":         inOrder("ceiling", 2, sharers, 0, 1),
	} {
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func drawSections(t *rapid.T, cost sched.Slot, mayNest bool) (sections []sched.Section) {
	upTo := func(most sched.Span) sched.Span { return sched.Span(drawUpTo(t, int(most))) }
	for at := upTo(3); at < sched.Span(cost); at += upTo(4) {
		length := 1 + upTo(sched.Span(cost)-at-1)
		locks := rapid.Permutation([]string{"a", "b", "c"}).Draw(t, "locks")
		sections = append(sections, section(locks[0], at, length))
		if mayNest && rapid.Bool().Draw(t, "nests") {
			sections = append(sections, section(locks[1], at+upTo(length-1), 1))
		}
		at += length
	}
	return sections
}

func drawLockSet(t *rapid.T, mayNest bool) sched.Config {
	protocol := oneOf(t, "protocol", "none", "inherit", "ceiling", "spin", "fifo")
	cores := rapid.IntRange(1, 3).Draw(t, "cores")
	if protocol == "ceiling" {
		cores = 1
	}
	isPinned := protocol == "spin" || protocol != "fifo" && rapid.Bool().Draw(t, "pinned")
	var tasks []sched.Task
	var pins []int
	for i := range rapid.IntRange(2, 3+2*cores).Draw(t, "tasks") {
		task := sched.Task{
			Name: fmt.Sprint("t", i), Offset: drawUpTo(t, 12), Cost: 1 + drawUpTo(t, 7), Period: 15 + drawUpTo(t, 50),
		}
		task.Sections = drawSections(t, task.Cost, mayNest)
		tasks = append(tasks, task)
		if isPinned {
			pins = append(pins, rapid.IntRange(0, cores-1).Draw(t, "core"))
		}
	}
	c := inOrder(protocol, cores, tasks, pins...)
	if rapid.Bool().Draw(t, "edf") {
		c.Options.Policy = strings.Replace(c.Options.Policy, "fp", "edf", 1)
		c.Options.Spread = false
		for i := range c.Tasks {
			c.Tasks[i].Priority = 0
		}
	}
	return c
}

func TestLocksEqualTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawLockSet(t, false)
		if c.Options.Locking != "spin" && rapid.Bool().Draw(t, "nested") {
			c = drawLockSet(t, true)
		}
		s, r := start(t, c), newLockReference(c)
		for now := range slots {
			got := running(s.Next())
			want, isDeadlocked := r.next()
			if isDeadlocked != (s.Err() != nil) {
				t.Fatalf("slot %d: got %v, want a deadlock: %t", now, s.Err(), isDeadlocked)
			} else if isDeadlocked {
				return
			}
			if !slices.Equal(got, want) {
				t.Fatalf("slot %d: got %v, want %v", now, got, want)
			}
		}
	})
}

func checkExclusionAndBlocking(t *rapid.T, s *sched.Scheduler) {
	freeFrom := map[string]sched.Span{}
	for _, e := range s.Episodes() {
		if e.State == "holds" && e.From < freeFrom[e.Lock] {
			t.Fatalf("%+v begins while another holds the lock", e)
		} else if e.State == "holds" {
			freeFrom[e.Lock] = e.To
		}
	}
	summary := s.Summary()
	for _, task := range summary.Tasks {
		if b := task.Blocking; b != nil && b.Bound != nil && b.Max > *b.Bound && summary.LateJobs == 0 {
			t.Fatalf("%s is blocked for %v, above %v", task.Name, b.Max, b.Bound)
		}
		if a := task.Analysis; a != nil && a.Bound != nil && task.Response.Max > *a.Bound {
			t.Fatalf("%s responds in %d, above %d", task.Name, task.Response.Max, *a.Bound)
		}
	}
}

func TestLocksExcludeAndKeepTheirBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, s := firstEnds(t, drawLockSet(t, rapid.IntRange(0, 3).Draw(t, "nested") == 0), 4*slots)
		checkExclusionAndBlocking(t, s)
	})
}

// The ceiling of a is high's. So the graph, which arrives in slot 1, waits off the core until low unlocks.
func TestACeilingHoldsAGraphBack(t *testing.T) {
	c := inOrder("ceiling", 1, []sched.Task{
		oneJob("high", 12, 1, section("a", 0, 1)),
		oneJob("first", 1, 1),
		node("second", 1, "first"),
		oneJob("low", 0, 4, section("a", 0, 4)),
	})
	c.Tasks[2].Priority = 0
	ends, _ := firstEnds(t, c, 20)
	expect(t, "the ends", ends, "[13 5 6 4]")
}

func TestLocksBesideAGraphKeepTheirBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawLockSet(t, false)
		c.Options.Policy = strings.TrimPrefix(c.Options.Policy, "p")
		c.Cores = 1
		c.Options.Order = oneOf(t, "order", "rate-monotonic", "deadline-monotonic")
		c.Options.Pipelined = rapid.Bool().Draw(t, "pipelined")
		for i := range c.Tasks {
			c.Tasks[i].Core = nil
			c.Tasks[i].Priority = 0
			c.Tasks[i].Period += 20
		}
		first, second := node("first", 1+drawUpTo(t, 2)), node("second", 1+drawUpTo(t, 2), "first")
		first.Period = 35 + drawUpTo(t, 50)
		first.Offset = drawUpTo(t, 12)
		first.Deadline, second.Deadline = 10*drawUpTo(t, 3), 10*drawUpTo(t, 3)
		c.Tasks = append(slices.Insert(c.Tasks, 0, first), second)
		_, s := firstEnds(t, c, 4*slots)
		checkExclusionAndBlocking(t, s)
		for _, e := range s.Episodes() {
			if e.State == "spins" {
				t.Fatalf("%+v spins on the only core", e)
			}
		}
	})
}

func TestZonesLeaveTheScheduleAndItsSpreadAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		plain := drawSet(t, setShape{policy: "pd2", maxPeriod: 12, maxWeight: 0.75})
		c := plain
		c.Options.Locking = "zones"
		c.Tasks = slices.Clone(c.Tasks)
		// A request may spin for 2M-1 sections, for which the cost must leave room.
		longest := sched.WholeQuantum / sched.Span(2*c.Cores)
		for i := range c.Tasks {
			room := sched.Span(c.Tasks[i].Cost-1) * sched.WholeQuantum
			c.Tasks[i].Sections = []sched.Section{{
				Lock:   fmt.Sprint(drawUpTo(t, 1)),
				Start:  room * sched.Span(drawUpTo(t, 40)) / 40,
				Length: longest / sched.Span(1+drawUpTo(t, 2)),
			}}
		}
		s, without := start(t, c), start(t, plain)
		s.KeepEpisodes()
		for now := range slots {
			if got, want := running(s.Next()), running(without.Next()); !slices.Equal(got, want) {
				t.Fatalf("slot %d: got %v, want %v", now, got, want)
			}
		}
		for _, e := range s.Episodes() {
			if e.From/sched.WholeQuantum != (e.To-1)/sched.WholeQuantum {
				t.Fatalf("%+v passes a boundary", e)
			}
		}
		checkExclusionAndBlocking(t, s)
		checkSpreadBound(t, s)
	})
}

func TestLocksBesideAPinnedGraphKeepTheirBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawLockSet(t, false)
		if c.Tasks[0].Core == nil {
			return
		}
		nodes := drawGraph(t, "n", 2, 4)
		nodes[0].Period = 40 + drawUpTo(t, 40)
		for i := range nodes {
			nodes[i].Core = new(int(drawUpTo(t, c.Cores-1)))
			if c.Options.Policy == "pfp" {
				nodes[i].Priority = 1 + int(drawUpTo(t, len(c.Tasks)))
			}
		}
		c.Tasks = append(c.Tasks, nodes...)
		_, s := firstEnds(t, c, 4*slots)
		checkExclusionAndBlocking(t, s)
		summary := s.Summary()
		for i, a := range sched.Analyze(c.Resolved()).Analyses {
			if task := summary.Tasks[i]; a.Bound != nil && task.Response.Max > *a.Bound {
				t.Fatalf("%s responds in %d, above %d", task.Name, task.Response.Max, *a.Bound)
			}
		}
	})
}

// The second node comes late with an early deadline, and so is blocked by a task of a shorter relative deadline.
func TestAPinnedGraphVoidsTheBoundsOnBlockingUnderEDF(t *testing.T) {
	c := oneGraph("pedf", 2, 20, node("first", 12), node("second", 1, "first"),
		sched.Task{Name: "near", Cost: 4, Period: 15, Offset: 11, Sections: []sched.Section{section("a", 0, 4)}},
		oneJob("far", 50, 1, section("a", 0, 1)))
	c.Options.Locking = "spin"
	_, s := firstEnds(t, pinnedTo(c, 1, 0, 0, 1), 20)
	expect(t, "the second node's blocking and its bound", blockings(s)[1], "3/<nil>")
}
