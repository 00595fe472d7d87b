package csvout

import (
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/units"
)

func write(t *testing.T, rows ...Row) string {
	var out strings.Builder
	if err := Write(&out, slices.Values(rows)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestCells(t *testing.T) {
	for _, c := range []struct {
		value any
		want  string
	}{
		{"=1+1", "'=1+1"},
		{"  @SUM(A1)", "'  @SUM(A1)"},
		{"-3", "'-3"},
		{"a=b", "a=b"},
		{`a,"b"`, `"a,""b"""`},
		{"two\nlines", "\"two\nlines\""},
		{-3, "-3"},
		{1e-7, "0.0000001"},
		{2 * units.KiB, "2048"},
		{true, "true"},
		{new(5), "5"},
		{(*int)(nil), ""},
		{nil, ""},
	} {
		if got := write(t, Row{}.With("a", 1, "b", c.value)); got != "a,b\n1,"+c.want+"\n" {
			t.Errorf("%#v: got %q, want the cell %q", c.value, got, c.want)
		}
	}
}

func TestAColumnsNameIsEscapedToo(t *testing.T) {
	got := write(t, Row{}.With("=a\x1b[2J", 1))
	if !strings.HasPrefix(got, "'=a") || strings.Contains(got, "\x1b") {
		t.Errorf("got %q", got)
	}
}

func TestRowsThatShareAStartStayApart(t *testing.T) {
	start := append(make(Row, 0, 4), Field{"a", 1})
	first, second := start.With("b", 2), start.With("b", 3)
	if got := write(t, first, second, first.Blank()); got != "a,b\n1,2\n1,3\n,\n" {
		t.Errorf("got %q", got)
	}
}

func TestAJobsRowEndsWhereTheJobDid(t *testing.T) {
	m := &arch.Machine{}
	m.Clock = 1000
	completed := arch.Job{
		Task: "a", Number: 1, Outcome: "completed", Late: true, Arrival: 100, Deadline: 500,
		Start: 200, Core: 1, End: 600, Quanta: 2, Execution: 250, SharedMisses: 9,
	}
	waiting := arch.Job{Task: "a", Number: 2, Outcome: "unfinished", Arrival: 500, Deadline: 900}
	_, got, _ := strings.Cut(write(t, Job(completed, m), Job(waiting, m)), "\n")
	const want = "a,1,completed,true,false,100,500,200,1,600,2,250,0.25,500,0.5,100,9\n" +
		"a,2,unfinished,false,false,500,900,,,,0,0,0,,,,0\n"
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestOptionalCountersFollowTheMachineAndTheOptions(t *testing.T) {
	optional := []string{"l2_conflict", "l3_hits", "l3_conflict", "throttled_cycles", "spent_tlb"}
	counted := func(name string) func(counter) bool { return func(c counter) bool { return c.Name == name } }
	for want, f := range map[string]features{
		"":                                {isNonZero: counted("cycles")},
		"l3_hits":                         {isNonZero: counted("cycles"), hasL3: true},
		"throttled_cycles":                {isNonZero: counted("cycles"), hasRegulator: true},
		"spent_tlb":                       {isNonZero: counted("spent_executing")},
		"l2_conflict":                     {isNonZero: counted("l1d_compulsory")},
		"l2_conflict l3_hits l3_conflict": {isNonZero: counted("l1d_compulsory"), hasL3: true},
	} {
		var got []string
		for _, c := range f.available() {
			if slices.Contains(optional, c.Name) {
				got = append(got, c.Name)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
