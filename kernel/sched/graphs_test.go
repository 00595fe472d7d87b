package sched_test

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func node(name string, cost sched.Slot, after ...string) sched.Task {
	return sched.Task{Name: name, Cost: cost, After: after}
}

func oneGraph(policy string, cores int, period sched.Slot, nodes ...sched.Task) sched.Config {
	c := set(policy, cores)
	c.Options.Spread = false
	c.Tasks = nodes
	c.Tasks[0].Period = period
	return c
}

func diamond(policy string) sched.Config {
	return oneGraph(policy, 2, 8, node("s", 1), node("a", 3, "s"), node("b", 2, "s"), node("t", 1, "a", "b"))
}

func TestDiamondByHand(t *testing.T) {
	for policy, want := range map[string]string{
		"edf": "[1 4 3 5] 5 6", "fp": "[1 4 3 5] 5 6", "pd2": "[1 7 6 8] 8 24",
	} {
		ends, s := firstEnds(t, diamond(policy), 8)
		g := s.Summary().Graphs[0]
		expect(t, policy, fmt.Sprint(ends, *g.Response, *g.Bound), want)
		expect(t, policy, g.CriticalPath, "[s a t]")
	}
}

func TestGrahamsAnomalyByHand(t *testing.T) {
	for cost, want := range map[sched.Slot]string{2: "[2 2 4 4 7 7]", 1: "[1 2 4 6 9 4]"} {
		c := oneGraph("edf", 2, 20, node("A", cost), node("B", 2), node("C", 2, "B"), node("D", 2, "B"),
			node("E", 3, "C", "D"), node("F", 3, "A"), node("end", 1, "E", "F"))
		ends, _ := firstEnds(t, c, 20)
		expect(t, "ends", ends[:6], want)
	}
}

// Rounding the interference down would give 3.5.
func TestInterferenceIsNotRoundedDown(t *testing.T) {
	c := oneGraph("fp", 2, 20, node("s", 1), node("a", 1, "s"), node("b", 1, "s"), node("t", 1, "a", "b"),
		sched.Task{Name: "high", Cost: 1, Period: 10, Offset: 1})
	g := run(t, c, 20).Summary().Graphs[0]
	expect(t, "response and bound", fmt.Sprint(*g.Response, *g.Bound), "4 4")
}

func TestGraphsThatCannotBeAreRefused(t *testing.T) {
	addSection := func(c *sched.Config) { c.Tasks[1].Sections = []sched.Section{section("a", 0, 1)} }
	addUnknownFlow := func(c *sched.Config) { c.Flows = []sched.Flow{{Name: "f", Tasks: []string{"other"}}} }
	for want, c := range map[string]sched.Config{
		"in a cycle: b -> a -> b":  oneGraph("edf", 1, 9, node("a", 1, "b"), node("b", 1, "a")),
		`did you mean "grab"?`:     oneGraph("edf", 1, 9, node("grab", 1), node("b", 1, "grap")),
		"pfp or pd2, and not gfl":  diamond("gfl"),
		"have one period":          with(diamond("edf"), func(c *sched.Config) { c.Tasks[2].Period = 9 }),
		"cannot have sections":     with(diamond("edf"), addSection),
		`no task is named "other"`: with(diamond("edf"), addUnknownFlow),
	} {
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// randomGraph returns a connected graph whose nodes are in no order of precedence. It makes each choice by calling
// below, which returns a number under its argument.
func randomGraph(prefix string, size int, below func(int) int) []sched.Task {
	nodes := make([]sched.Task, size)
	for i := range nodes {
		nodes[i] = node(fmt.Sprint(prefix, i), sched.Slot(1+below(5)))
		for range min(i, 1+below(2)) {
			nodes[i].After = append(nodes[i].After, fmt.Sprint(prefix, i-1-below(min(i, 12))))
		}
	}
	for i := range nodes {
		other := below(i + 1)
		nodes[i], nodes[other] = nodes[other], nodes[i]
	}
	return nodes
}

func seededGraph(size int, seed uint64) []sched.Task {
	source := rng.New(seed)
	return randomGraph("n", size, func(n int) int { return int(source.Below(uint64(n))) })
}

func drawGraph(t *rapid.T, prefix string, minSize, maxSize int) []sched.Task {
	size := rapid.IntRange(minSize, maxSize).Draw(t, "nodes")
	return randomGraph(prefix, size, func(n int) int { return rapid.IntRange(0, n-1).Draw(t, "choice") })
}

// listSchedule returns when each node ends if free cores take the first ready nodes, and never preempt them.
func listSchedule(nodes []sched.Task, cores int) []sched.Slot {
	ends := make([]sched.Slot, len(nodes))
	endOf := map[string]sched.Slot{}
	for now := sched.Slot(0); len(endOf) < len(nodes); now++ {
		free := cores
		isBusy := map[int]bool{} // by the core that a node is pinned to
		take := func(n sched.Task) {
			free--
			if n.Core != nil {
				isBusy[*n.Core] = true
			}
		}
		for i, end := range ends {
			if end > now {
				take(nodes[i])
			}
		}
		isUnfinished := func(name string) bool { return endOf[name] == 0 || endOf[name] > now }
		for i, n := range nodes {
			hasCore := free > 0 && (n.Core == nil || !isBusy[*n.Core])
			if hasCore && ends[i] == 0 && !slices.ContainsFunc(n.After, isUnfinished) {
				ends[i] = now + n.Cost
				endOf[n.Name] = ends[i]
				take(n)
			}
		}
	}
	return ends
}

func TestOneGraphIsListScheduled(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes := drawGraph(t, "n", 2, 32)
		c := oneGraph(oneOf(t, "policy", "edf", "fp"), 1+int(drawUpTo(t, 4)), 200, nodes...)
		if got, _ := firstEnds(t, c, 200); !slices.Equal(got, listSchedule(nodes, c.Cores)) {
			t.Fatalf("got %v, want %v", got, listSchedule(nodes, c.Cores))
		}
	})
}

// $NPTEST names the program of SAG-org/schedule_abstraction-main.
func TestNodeEndsEqualTheScheduleAbstractionTools(t *testing.T) {
	if os.Getenv("NPTEST") == "" {
		t.Skip("not compared: set NPTEST to the path of nptest")
	}
	dir := t.TempDir()
	for seed := range 100 {
		c := oneGraph("fp", 1+seed%4, 500, seededGraph(5+seed/2, uint64(seed))...)
		jobs := "Task ID,Job ID,Arrival min,Arrival max,Cost min,Cost max,Deadline,Priority\n"
		edges := "From task,From job,To task,To job\n"
		for i, n := range c.Tasks {
			jobs += fmt.Sprintf("1,%s,0,0,%d,%d,500,%d\n", n.Name[1:], n.Cost, n.Cost, i+1)
			for _, before := range slices.Compact(slices.Clone(n.After)) {
				edges += fmt.Sprintf("1,%s,1,%s\n", before[1:], n.Name[1:])
			}
		}
		tool := exec.CommandContext(t.Context(), os.Getenv("NPTEST"),
			"-m", fmt.Sprint(c.Cores), "-r", "-p", "edges.csv", "jobs.csv")
		tool.Dir = dir
		for name, text := range map[string]string{"jobs.csv": jobs, "edges.csv": edges} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if err := tool.Run(); err != nil {
			t.Fatal(err)
		}
		text, readErr := os.ReadFile(filepath.Join(dir, "jobs.rta.csv"))
		rows, err := csv.NewReader(strings.NewReader(strings.ReplaceAll(string(text), " ", ""))).ReadAll()
		if err := cmp.Or(readErr, err); err != nil || len(rows) != len(c.Tasks)+1 {
			t.Fatalf("%v: %s", err, text)
		}
		ends, _ := firstEnds(t, c, 500)
		for i, row := range rows[1:] {
			if end := strconv.Itoa(int(ends[i])); "n"+row[1] != c.Tasks[i].Name || row[2] != end || row[3] != end {
				t.Errorf("seed %d: %s ends at %s, and the tool's row is %v", seed, c.Tasks[i].Name, end, row)
			}
		}
	}
}

func drawGraphs(t *rapid.T) sched.Config {
	c := set(oneOf(t, "policy", "edf", "fp", "pd2", "pedf", "pfp"), 1+int(drawUpTo(t, 4)))
	c.Options.Overload = sched.TraitsOf(c.Options.Policy).Partitioned
	c.Options.NodeOrder = oneOf(t, "order", "file", "depth-first", "breadth-first")
	c.Options.Pipelined = strings.HasSuffix(c.Options.Policy, "edf") && rapid.Bool().Draw(t, "pipelined")
	c.Seed = rapid.Uint64().Draw(t, "seed")
	count := 1 + drawUpTo(t, 3)
	for g := range count {
		nodes := drawGraph(t, fmt.Sprint(g, "n"), 1, 8)
		var work sched.Slot
		for _, n := range nodes {
			work += n.Cost
		}
		nodes[0].Period = max(5, work*count/sched.Slot(c.Cores)+1) + drawUpTo(t, 40)
		nodes[0].Offset = drawUpTo(t, 9)
		nodes[0].MaxDelay = drawUpTo(t, 1) * 3
		c.Tasks = append(c.Tasks, nodes...)
	}
	return c
}

// runInOrder fails if a job runs before the same job of a predecessor has ended.
func runInOrder(t *rapid.T, c sched.Config) *sched.Scheduler {
	s, ended := start(t, c), map[string]int64{}
	for now := range 3 * slots {
		slot := s.Next()
		for _, a := range slot {
			isUnfinished := func(name string) bool { return ended[name] < a.Job }
			if a.Task != sched.Idle && slices.ContainsFunc(c.Tasks[a.Task].After, isUnfinished) {
				t.Fatalf("slot %d: %+v is before a predecessor", now, a)
			}
		}
		for _, a := range slot {
			if a.EndsJob {
				ended[c.Tasks[a.Task].Name]++
			}
		}
	}
	for _, g := range s.Summary().Graphs {
		if g.Bound != nil && g.Response != nil && float64(*g.Response) > *g.Bound {
			t.Fatalf("response %d is above %v (%s)", *g.Response, *g.Bound, g.Basis)
		}
	}
	return s
}

func TestNodesFollowTheirPredecessorsWithinTheBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { runInOrder(t, drawGraphs(t)) })
}

func TestParallelStagesKeepTheSpreadBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := set(oneOf(t, "policy", "pd2", "edf"), 2+int(drawUpTo(t, 4)))
		for g, room := 0, float64(c.Cores); g < 8; g++ {
			period := 4 + drawUpTo(t, 16)
			maxCost := period / 2
			if c.Options.Policy == "edf" { // the theorem needs room for tardiness in a period
				period += 4
				maxCost = 2
			}
			var before []string
			for stage := range 1 + drawUpTo(t, 3) {
				cost, width := 1+drawUpTo(t, int(maxCost)-1), 1+drawUpTo(t, c.Cores-1)
				if weight := float64(cost*width)/float64(period) + 1e-9; weight <= room {
					room -= weight
					var members []string
					for k := range width {
						members = append(members, fmt.Sprint(g, "s", stage, ".", k))
						c.Tasks = append(c.Tasks, sched.Task{
							Name: members[k], Group: fmt.Sprint(g, "s", stage),
							Cost: cost, Period: period, After: before,
						})
					}
					before = members
				}
			}
		}
		checkSpreadBound(t, runInOrder(t, c))
	})
}

// pinnedTo puts a set's tasks on these cores.
func pinnedTo(c sched.Config, cores ...int) sched.Config {
	c.Tasks = slices.Clone(c.Tasks)
	for i := range cores {
		c.Tasks[i].Core = &cores[i]
	}
	return c
}

func TestPinnedDiamondByHand(t *testing.T) {
	for _, policy := range []string{"pedf", "pfp"} {
		ends, _ := firstEnds(t, pinnedTo(diamond(policy), 0, 0, 1, 1), 8)
		expect(t, policy+" with the branches apart", ends, "[1 4 3 5]")

		// Graham's bound for two cores is 6.
		ends, s := firstEnds(t, pinnedTo(diamond(policy), 0, 1, 1, 0), 8)
		expect(t, policy+" with the branches together", ends, "[1 4 6 7]")
		expect(t, policy+"'s bound", s.Summary().Graphs[0].Bound, "<nil>")
	}
}

func TestPinnedNodesKeepTheirOwnPriorities(t *testing.T) {
	c := oneGraph("pfp", 2, 20, node("s", 1), node("a", 2, "s"), node("b", 2, "s"), oneJob("other", 1, 3))
	for i, priority := range []int{1, 3, 0, 2} {
		c.Tasks[i].Priority = priority
	}
	ends, _ := firstEnds(t, pinnedTo(c, 0, 1, 1, 1), 20)
	expect(t, "the ends", ends, "[1 8 3 6]")
}

func TestOnlyCoresWithoutNodesAreAnalysed(t *testing.T) {
	c := oneGraph("pfp", 2, 8, node("s", 1), node("t", 1, "s"), oneJob("beside", 0, 2), oneJob("apart", 0, 3))
	found := sched.Analyze(pinnedTo(c, 0, 0, 0, 1).Resolved())
	var bounds []string
	for _, a := range found.Analyses {
		bounds = append(bounds, show(a.Bound))
	}
	expect(t, "the bounds and the proof", fmt.Sprint(bounds, found.PassedTest), "[none none none 3]")
}

// One job of a pinned graph is a list schedule on each core, of the nodes as they become ready.
func TestPinnedGraphsAreListScheduledOnEachCore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes := drawGraph(t, "n", 2, 32)
		c := oneGraph(oneOf(t, "policy", "pedf", "pfp"), 1+int(drawUpTo(t, 3)), 200, nodes...)
		for i := range nodes {
			nodes[i].Core = new(int(drawUpTo(t, c.Cores-1)))
		}
		if got, _ := firstEnds(t, c, 200); !slices.Equal(got, listSchedule(nodes, c.Cores)) {
			t.Fatalf("got %v, want %v", got, listSchedule(nodes, c.Cores))
		}
	})
}
