package render

import (
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

func tableOf(headings []string, rows ...[]string) *report.Table {
	t := report.NewTable(headings...)
	t.Rows = rows
	return t
}

// text returns the lines of a report without a title, each after a line break.
func text(t *testing.T, terminal Terminal, sections ...report.Section) string {
	var out strings.Builder
	if err := Text(&out, &report.Report{Sections: sections}, terminal); err != nil {
		t.Fatal(err)
	}
	return strings.TrimSuffix(out.String(), "\n")
}

func TestTablesFitTheTerminal(t *testing.T) {
	responses := tableOf([]string{"<task", "mean response"}, []string{"a", "1"}, []string{"日本", "1,200"})
	for name, c := range map[string]struct {
		table *report.Table
		width int
		want  string
	}{
		"wide characters take two columns": {responses, 80, `
  task  mean response
  a                 1
  日本          1,200`},
		"a heading wraps first": {responses, 16, `
            mean
  task  response
  a            1
  日本     1,200`},
		"text wraps next": {tableOf([]string{"<k", "<why"}, []string{"x", "one two three four five"}), 19, `
  k  why
  x  one two three
     four five`},
		"numbers go to a second part": {tableOf([]string{"<k", "a", "b"}, []string{"x", "1 ms", "2 ms"}), 10, `
  k     a
  x  1 ms

  k     b
  x  2 ms`},
	} {
		if got := text(t, Terminal{Width: c.width}, report.Section{Table: c.table}); got != c.want {
			t.Errorf("%s: got%s\nwant%s", name, got, c.want)
		}
	}
}

func TestEachPartOfAWideTableRepeatsTheKeys(t *testing.T) {
	table := tableOf([]string{"<size", "<ways", "a", "b"}, []string{"1MiB", "16", "1 ms", "2 ms"})
	table.Keys = 2
	const want = `
  size  ways     a
  1MiB  16    1 ms

  size  ways     b
  1MiB  16    2 ms`
	// The narrower terminal has no room even for the keys.
	for _, width := range []int{20, 8} {
		if got := text(t, Terminal{Width: width}, report.Section{Table: table}); got != want {
			t.Errorf("in %d columns: got%s\nwant%s", width, got, want)
		}
	}
}

func TestASummarySaysWhatItLeavesOut(t *testing.T) {
	long := tableOf([]string{"n"}, []string{"1"}, []string{"2"}, []string{"3"})
	long.BriefRows = 1
	sections := []report.Section{
		{Table: long},
		{Lead: "why", Depth: report.Explained},
		{Lead: "on the page", Only: report.Page},
	}
	for depth, want := range map[report.Depth]string{
		report.Brief:     "\n  n\n  1\n  and 2 more\n\n--details has more.",
		report.Explained: "\n  n\n  1\n  and 2 more\n\nwhy\n\n--details has more.",
		report.Detailed:  "\n  n\n  1\n  2\n  3\n\nwhy",
	} {
		if got := text(t, Terminal{Width: 80, Depth: depth}, sections...); got != want {
			t.Errorf("depth %d: got %q, want %q", depth, got, want)
		}
	}
}

func TestProseWrapsOnlyAtSpaces(t *testing.T) {
	got := text(t, Terminal{Width: 10}, report.Section{Notes: []string{"see /a/very/long/path now", "- one two three"}})
	if want := "\nsee\n/a/very/long/path\nnow\n- one two\n  three"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAUsersTextCannotSteerTheTerminal(t *testing.T) {
	const name = "a\x1b[2J\rb"
	table := tableOf([]string{"<" + name}, []string{name})
	got := text(t, Terminal{Width: 80}, report.Section{Heading: name, Table: table, Notes: []string{name}})
	if strings.ContainsAny(got, "\x1b\r") || strings.Count(got, "[2J") != 4 {
		t.Errorf("got %q", got)
	}
}

func TestALaneShowsWhereAQuantumRanInItsWindow(t *testing.T) {
	early := report.SlotRun{Slot: 0}
	early.Early = true
	for want, window := range map[string]report.Window{
		"[---X]   ": {Release: 0, Deadline: 2, Runs: []report.SlotRun{{Slot: 1}}},
		".E.[-]   ": {Release: 1, Deadline: 2, Runs: []report.SlotRun{early}},
		"[-]~~~~X~": {Release: 0, Deadline: 1, Runs: []report.SlotRun{{Slot: 2}}},
		"   [X----": {Release: 1, Deadline: 9, Runs: []report.SlotRun{{Slot: 1}}},
	} {
		if got := drawLane([]report.Window{window}, 0, 3); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
