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
	c.Options.Spread, c.Tasks = false, nodes
	c.Tasks[0].Period = period
	return c
}

func diamond(policy string) sched.Config {
	return oneGraph(policy, 2, 8, node("s", 1), node("a", 3, "s"), node("b", 2, "s"), node("t", 1, "a", "b"))
}

func TestDiamondByHand(t *testing.T) {
	for policy, want := range map[string]string{"edf": "[1 4 3 5] 5 6", "fp": "[1 4 3 5] 5 6", "pd2": "[1 7 6 8] 8 24"} {
		ends, s := firstEnds(t, diamond(policy), 8)
		g := s.Summary().Graphs[0]
		expect(t, policy, fmt.Sprint(ends, *g.Response, *g.Bound), want)
		expect(t, policy, g.CriticalPath, "[s a t]")
	}
}

func TestGrahamsAnomalyByHand(t *testing.T) {
	for cost, want := range map[sched.Slot]string{2: "[2 2 4 4 7 7]", 1: "[1 2 4 6 9 4]"} {
		c := oneGraph("edf", 2, 20, node("A", cost), node("B", 2), node("C", 2, "B"), node("D", 2, "B"), node("E", 3, "C", "D"), node("F", 3, "A"), node("end", 1, "E", "F"))
		ends, _ := firstEnds(t, c, 20)
		expect(t, "ends", ends[:6], want)
	}
}

// Rounding the interference down would give 3.5.
func TestInterferenceIsNotRoundedDown(t *testing.T) {
	c := oneGraph("fp", 2, 20, node("s", 1), node("a", 1, "s"), node("b", 1, "s"), node("t", 1, "a", "b"), sched.Task{Name: "high", Cost: 1, Period: 10, Offset: 1})
	g := run(t, c, 20).Summary().Graphs[0]
	expect(t, "response and bound", fmt.Sprint(*g.Response, *g.Bound), "4 4")
}

func TestFlowByHand(t *testing.T) {
	for communication, want := range map[string]string{"implicit": "19 19 14 29", "let": "34 34 28 44"} {
		c := set("fp", 1, "1/4", "1/6", "2/12")
		c.Flows = []sched.Flow{{Name: "f", Tasks: []string{"t0", "t2", "t1"}, Communication: communication}}
		f := run(t, c, 120).Summary().Flows[0]
		expect(t, communication, fmt.Sprint(*f.Reaction, *f.Age, *f.ReducedAge, *f.Bound), want)
	}
}

func TestGraphsThatCannotBeAreRefused(t *testing.T) {
	for want, c := range map[string]sched.Config{
		"in a cycle: b -> a -> b":  oneGraph("edf", 1, 9, node("a", 1, "b"), node("b", 1, "a")),
		`did you mean "grab"?`:     oneGraph("edf", 1, 9, node("grab", 1), node("b", 1, "grap")),
		"need edf, fp or pd2":      diamond("pedf"),
		"have one period":          with(diamond("edf"), func(c *sched.Config) { c.Tasks[2].Period = 9 }),
		"cannot have sections":     with(diamond("edf"), func(c *sched.Config) { c.Tasks[1].Sections = []sched.Section{section("a", 0, 1)} }),
		`no task is named "other"`: with(diamond("edf"), func(c *sched.Config) { c.Flows = []sched.Flow{{Name: "f", Tasks: []string{"other"}}} }),
	} {
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// seededGraph is connected, and its nodes are in no order of precedence.
func seededGraph(prefix string, n int, seed uint64) []sched.Task {
	r, nodes := rng.New(seed), make([]sched.Task, n)
	for i := range nodes {
		nodes[i] = node(fmt.Sprint(prefix, i), sched.Slot(1+r.Below(5)))
		for range min(i, 1+int(r.Below(2))) {
			nodes[i].After = append(nodes[i].After, fmt.Sprint(prefix, i-1-int(r.Below(uint64(min(i, 12))))))
		}
	}
	for i := range nodes {
		other := r.Below(uint64(i + 1))
		nodes[i], nodes[other] = nodes[other], nodes[i]
	}
	return nodes
}

func listSchedule(nodes []sched.Task, cores int) []sched.Slot {
	ends, endOf := make([]sched.Slot, len(nodes)), map[string]sched.Slot{}
	for now := sched.Slot(0); len(endOf) < len(nodes); now++ {
		free := cores - len(slices.DeleteFunc(slices.Clone(ends), func(end sched.Slot) bool { return end <= now }))
		for i, n := range nodes {
			waits := slices.ContainsFunc(n.After, func(name string) bool { return endOf[name] == 0 || endOf[name] > now })
			if free > 0 && ends[i] == 0 && !waits {
				ends[i], endOf[n.Name], free = now+n.Cost, now+n.Cost, free-1
			}
		}
	}
	return ends
}

func TestOneGraphIsListScheduled(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		nodes := seededGraph("n", 2+int(small(t, 30)), rapid.Uint64().Draw(t, "seed"))
		c := oneGraph(rapid.SampledFrom([]string{"edf", "fp"}).Draw(t, "policy"), 1+int(small(t, 4)), 200, nodes...)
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
		c := oneGraph("fp", 1+seed%4, 500, seededGraph("n", 5+seed/2, uint64(seed))...)
		jobs, edges := "Task ID,Job ID,Arrival min,Arrival max,Cost min,Cost max,Deadline,Priority\n", "From task,From job,To task,To job\n"
		for i, n := range c.Tasks {
			jobs += fmt.Sprintf("1,%s,0,0,%d,%d,500,%d\n", n.Name[1:], n.Cost, n.Cost, i+1)
			for _, before := range slices.Compact(slices.Clone(n.After)) {
				edges += fmt.Sprintf("1,%s,1,%s\n", before[1:], n.Name[1:])
			}
		}
		tool := exec.CommandContext(t.Context(), os.Getenv("NPTEST"), "-m", fmt.Sprint(c.Cores), "-r", "-p", "edges.csv", "jobs.csv")
		tool.Dir = dir
		if err := cmp.Or(os.WriteFile(filepath.Join(dir, "jobs.csv"), []byte(jobs), 0o600), os.WriteFile(filepath.Join(dir, "edges.csv"), []byte(edges), 0o600), tool.Run()); err != nil {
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
	c := set(rapid.SampledFrom([]string{"edf", "fp", "pd2"}).Draw(t, "policy"), 1+int(small(t, 4)))
	c.Options.NodeOrder = rapid.SampledFrom([]string{"file", "depth-first", "breadth-first"}).Draw(t, "order")
	c.Options.Pipelined, c.Seed = c.Options.Policy == "edf" && rapid.Bool().Draw(t, "pipelined"), rapid.Uint64().Draw(t, "seed")
	count := 1 + small(t, 3)
	for g := range count {
		nodes, work := seededGraph(fmt.Sprint(g, "n"), 1+int(small(t, 7)), c.Seed+uint64(g)), sched.Slot(0)
		for _, n := range nodes {
			work += n.Cost
		}
		nodes[0].Period = max(5, work*count/sched.Slot(c.Cores)+1) + small(t, 40)
		nodes[0].Offset, nodes[0].MaxDelay = small(t, 9), small(t, 1)*3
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
			if a.Task != sched.Idle && slices.ContainsFunc(c.Tasks[a.Task].After, func(name string) bool { return ended[name] < a.Job }) {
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
		c := set(rapid.SampledFrom([]string{"pd2", "edf"}).Draw(t, "policy"), 2+int(small(t, 4)))
		for g, room := 0, float64(c.Cores); g < 8; g++ {
			period := 4 + small(t, 16)
			mostCost := period / 2
			if c.Options.Policy == "edf" { // the theorem needs room for tardiness in a period
				period, mostCost = period+4, 2
			}
			var before []string
			for stage := range 1 + small(t, 3) {
				cost, width := 1+small(t, int(mostCost)-1), 1+small(t, c.Cores-1)
				if weight := float64(cost*width)/float64(period) + 1e-9; weight <= room {
					room -= weight
					var members []string
					for k := range width {
						members = append(members, fmt.Sprint(g, "s", stage, ".", k))
						c.Tasks = append(c.Tasks, sched.Task{Name: members[k], Group: fmt.Sprint(g, "s", stage), Cost: cost, Period: period, After: before})
					}
					before = members
				}
			}
		}
		checkSpreadBound(t, runInOrder(t, c))
	})
}

// flowByChains follows each read of the first task forwards, and each output of the last backwards.
func flowByChains(jobs [][][2]sched.Slot) (reaction, reduced sched.Slot) {
	firstValid := len(jobs[0])
	for _, last := range jobs[len(jobs)-1] {
		job, index := last, 0
		for place := len(jobs) - 2; place >= 0 && index >= 0; place-- {
			if index = slices.IndexFunc(jobs[place], func(j [2]sched.Slot) bool { return j[1] > job[0] }); index < 0 {
				index = len(jobs[place])
			}
			if index--; index >= 0 {
				job = jobs[place][index]
			}
		}
		if index >= 0 {
			reduced, firstValid = max(reduced, last[1]-job[0]), min(firstValid, index)
		}
	}
	for i := firstValid + 1; i < len(jobs[0]); i++ {
		job, index := jobs[0][i], 0
		for place := 1; place < len(jobs) && index >= 0; place++ {
			if index = slices.IndexFunc(jobs[place], func(j [2]sched.Slot) bool { return j[0] >= job[1] }); index >= 0 {
				job = jobs[place][index]
			}
		}
		if index >= 0 {
			reaction = max(reaction, job[1]-jobs[0][i-1][0])
		}
	}
	return reaction, reduced
}

func TestFlowsEqualTheirJobChains(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := set(rapid.SampledFrom([]string{"fp", "edf", "pd2"}).Draw(t, "policy"), 1+int(small(t, 1)))
		c.Options.Spread, c.Flows = false, []sched.Flow{{Name: "f", Communication: rapid.SampledFrom([]string{"implicit", "let"}).Draw(t, "way")}}
		for i := range 2 + small(t, 2) {
			period := rapid.SampledFrom([]sched.Slot{8, 12, 16, 24, 48}).Draw(t, "period")
			c.Tasks = append(c.Tasks, sched.Task{Name: fmt.Sprint(i), Cost: 1 + small(t, int(period/6)-1), Period: period, Offset: small(t, 9)})
			c.Flows[0].Tasks = append(c.Flows[0].Tasks, fmt.Sprint(i))
		}
		s, jobs, starts := start(t, c), make([][][2]sched.Slot, len(c.Tasks)), map[[2]int64]sched.Slot{}
		for now := range sched.Slot(4 * slots) {
			for _, a := range s.Next() {
				job := [2]int64{int64(a.Task), a.Job}
				if starts[job] = cmp.Or(starts[job], now+1); a.EndsJob && c.Flows[0].Communication == "let" {
					jobs[a.Task] = append(jobs[a.Task], [2]sched.Slot{a.Arrival, a.Arrival + c.Tasks[a.Task].Period})
				} else if a.EndsJob {
					jobs[a.Task] = append(jobs[a.Task], [2]sched.Slot{starts[job] - 1, now + 1})
				}
			}
		}
		f := s.Summary().Flows[0]
		if reaction, reduced := flowByChains(jobs); *f.Reaction != reaction || *f.ReducedAge != reduced || reaction > *f.Bound {
			t.Fatalf("got %d and %d within %d, want %d and %d", *f.Reaction, *f.ReducedAge, *f.Bound, reaction, reduced)
		}
	})
}
