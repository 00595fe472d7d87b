package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

func expect(t *testing.T, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("got %q, want %q", fmt.Sprint(got), want)
	}
}

func TestNumbersAndTimes(t *testing.T) {
	expect(t, count(1234567), "1,234,567")
	expect(t, count(-123456), "-123,456")
	expect(t, Plural(1, "quantum"), "1 quantum")
	expect(t, Plural(2000, "quantum"), "2,000 quanta")
	expect(t, Plural(0, "access"), "0 accesses")
	expect(t, seconds(0.00123456), "1.235 ms")
	expect(t, seconds(0.00099999), "1 ms")
	expect(t, seconds(-2.5e-8), "-25 ns")
	format := timeFormat{quantum: 500 * units.Microsecond, rate: 2e9}
	expect(t, format.quanta(3), "1.5 ms")
	expect(t, format.cycles(3000), "1.5 µs")
	expect(t, timeFormat{countsQuanta: true}.fraction(2.0/3), "0.667")
}

func TestOnlyColumnsWithoutFiguresAreDropped(t *testing.T) {
	table := NewTable("<name", "zeros", "some", "blank")
	table.Add("a", 0, 0, none)
	table.Add("b", none, 7, none)
	table.dropEmpty("zeros", "blank", "absent")
	expect(t, table.Header, "[name zeros some]")
	table.dropZeros("zeros", "some")
	expect(t, fmt.Sprint(table.Header, table.Numeric, table.Rows), "[name some] [false true] [[a 0] [b 7]]")
}

func TestSentencesAboutCaches(t *testing.T) {
	var tally memhier.Tally
	expect(t, missLead(&arch.Machine{}, &tally), "No access reached the L2.")
	tally.L2 = memhier.Counts{Accesses: 4000, Misses: 1000, MissRatio: 0.25, Prefetches: 500}
	expect(t, missLead(&arch.Machine{}, &tally),
		"Reads from memory, with prefetches: 37.50% of the accesses. "+
			"L2 miss ratio: 25.00%, with 1,000 of 4,000 accesses.")

	var shares []arch.Share
	for i, task := range strings.Fields("a b c d e") {
		shares = append(shares, arch.Share{Task: task, Count: int64(5 - i)})
	}
	expect(t, topShares("b", shares[:4]), "a (5); itself (4); c (3); d (2)")
	expect(t, topShares("b", shares), "a (5); itself (4); c (3); 2 more")
}

func scheduleOf(t *testing.T, experiment string) *Report {
	spec := must(configs.Load(clitest.Write(t, t.TempDir(), "e.yaml", experiment)))
	return Schedule(must(arch.Schedule(t.Context(), spec, arch.ScheduleOptions{})))
}

// Task a runs in slots 0 and 1. Task b runs in slots 2 and 3, and so ends one quantum after its deadline.
// The bound of a is 3: if it arrived in slot 1, its deadline would tie with that of b, and it could end at 4.
func TestALateJobLeadsTheReport(t *testing.T) {
	r := scheduleOf(t, `{name: pair, machine: {cores: 1}, scheduler: {policy: edf, spread: false}, quanta: 8,
		tasks: [{name: a, cost: 2, period: 8, deadline: 2}, {name: b, cost: 2, period: 8, deadline: 3}]}`)
	expect(t, r.Title, "pair: EDF, 1 core, 8 quanta")
	expect(t, r.Sections[0].Lead, "Late jobs: 1, in 1 of 2 tasks.")
	expect(t, r.Timeline().Lanes(0, 8)[1][0][0].Runs[1].Slot, "3")
	table := r.Sections[2].Table
	expect(t, strings.Join(table.Header, ","), "task,jobs,late,late by,deadline,response,bound,cost")
	expect(t, table.Rows, "[[a 1 0 - 2 2 3 2] [b 1 1 1 3 4 4 2]]")
}

func TestAGraphsNodesStandRightOfTheirPredecessors(t *testing.T) {
	r := scheduleOf(t, `{scheduler: {policy: edf}, quanta: 9, tasks: [
		{name: a, cost: 1, period: 9},
		{name: b, cost: 1, period: 9, after: [a]},
		{name: c, cost: 3, period: 9, after: [a]},
		{name: d, cost: 1, period: 9, after: [b, c]}]}`)
	var got []string
	for _, s := range r.Sections {
		if s.Graph == nil {
			continue
		}
		for _, n := range s.Graph.Nodes {
			got = append(got, fmt.Sprintf("%s:%d,%d,%t", n.Name, n.Column, n.Row, n.IsCritical))
		}
	}
	expect(t, got, "[a:0,0,true b:1,0,false c:1,1,true d:2,0,true]")
}

func valuesOf(c *Chart) (text string) {
	for _, s := range c.AllPanels()[0].Series {
		text += s.Name + ":"
		for _, value := range s.Values {
			text += " " + valueOrWord(value)
		}
		text += "; "
	}
	return text
}

func TestASweepIsDrawnAgainstItsSizesInOrder(t *testing.T) {
	r := Sweep(&sweep.Summary{
		Points: 4,
		Axes: study.Grid{
			{Key: "scheduler.spread", Labels: []string{"false", "true"}},
			{Key: "machine.l2.size", Labels: []string{"4KiB", "1KiB"}},
		},
		Means: []sweep.Mean{
			{Values: []string{"false", "4KiB"}, MissRatio: new(0.5)},
			{Values: []string{"false", "1KiB"}, MissRatio: new(0.75)},
			{Values: []string{"true", "4KiB"}, MissRatio: new(0.25)},
			{Values: []string{"true", "1KiB"}},
		},
	})
	chart := r.Sections[0].Chart
	expect(t, chart.Ticks, "[{10 1KiB} {12 4KiB}]")
	expect(t, valuesOf(chart), "regular: 75 50; spread rules: none 25; ")
}

func TestACPIStackLeavesOutWhatNoTaskSpent(t *testing.T) {
	r := &Report{}
	r.addCPIStacks("task", []cpiStack{
		{"a", &arch.Spent{Executing: 3000, TLB: 1000}},
		{"b", &arch.Spent{Executing: 500, L2: 500}},
	})
	s := r.Sections[0]
	expect(t, s.Table.Header, "[task cycles executing L2 TLB]")
	expect(t, s.Table.Rows, "[[a 4,000 75.0% 0.0% 25.0%] [b 1,000 50.0% 50.0% 0.0%]]")
	expect(t, valuesOf(s.Chart), "executing: 3 0.5; L2: 0 0.5; TLB: 1 0; ")
}
