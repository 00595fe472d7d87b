package report

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"iter"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// everyLevel has an L3, and a prefetcher at one level only.
const everyLevel = `
machine: {cores: 1, l2: {size: 64KiB, prefetch: stride}, l3: {size: 256KiB}}
quanta: 1
tasks: [{name: a, weight: 1, workload: {window: 10}}]
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// numbersIn returns every exported number within a struct. It does not use the table of counters, which is under test.
func numbersIn(v reflect.Value) (numbers []reflect.Value) {
	if v.Kind() != reflect.Struct {
		return []reflect.Value{v}
	}
	for i := range v.NumField() {
		if v.Type().Field(i).IsExported() {
			numbers = append(numbers, numbersIn(v.Field(i))...)
		}
	}
	return numbers
}

func increase(number reflect.Value, by int64) {
	if number.CanFloat() {
		number.SetFloat(number.Float() + float64(by) + 0.5)
	} else {
		number.SetInt(number.Int() + by)
	}
}

// distinctUsage gives each counter a value of its own.
func distinctUsage() (u arch.Usage) {
	for i, number := range numbersIn(reflect.ValueOf(&u).Elem()) {
		increase(number, 700_001+1009*int64(i))
	}
	return u
}

func runWith(t *testing.T, experiment string, u arch.Usage) *arch.Result {
	result := must(arch.Run(t.Context(), must(configs.Load(experiment))))
	result.Usage = u
	result.Tasks[0].Usage = u
	return result
}

func replayWith(m arch.Machine, u arch.Usage) *arch.ReplayResult {
	result := &arch.ReplayResult{Header: header.New("replay"), Usage: u}
	result.Setup.Machine = m
	result.Traces = slices.Grow(result.Traces, 1)[:1]
	result.Traces[0].Usage = u
	return result
}

// sweepWith returns the rows of a sweep of one point, whose stored result is replaced by this one.
func sweepWith(t *testing.T, experiment string, result *arch.Result) iter.Seq[csvout.Row] {
	dir := t.TempDir()
	s := must(study.Load(t.Context(), configs.Files(), experiment, study.Flags{Vary: []string{"quanta=1"}}))
	folder := must(sweep.Open(t.Context(), dir))
	t.Cleanup(func() { _ = folder.Close() })
	if err := folder.Plan(t.Context(), s); err != nil {
		t.Fatal(err)
	}
	if err := folder.RunLocal(t.Context(), s, folder.Missing(), 1, func() {}); err != nil {
		t.Fatal(err)
	}
	path := clitest.FinishedPoints(dir)[0]
	point := map[string]any{"hash": strings.TrimSuffix(filepath.Base(path), ".json"), "result": result}
	clitest.Write(t, dir, path, string(must(json.Marshal(point))))
	return csvout.Points(folder, folder.Summarize())
}

// firstRow returns the cells of a CSV file's first row, by column.
func firstRow(t *testing.T, rows iter.Seq[csvout.Row]) map[string]string {
	var text strings.Builder
	if err := csvout.Write(&text, rows); err != nil {
		t.Fatal(err)
	}
	lines := must(csv.NewReader(strings.NewReader(text.String())).ReadAll())
	cells := map[string]string{}
	for i, name := range lines[0] {
		if _, isRepeated := cells[name]; isRepeated {
			t.Errorf("there are two columns %s", name)
		}
		cells[name] = lines[1][i]
	}
	return cells
}

func threeCSVs(t *testing.T, release string, u arch.Usage) map[string]map[string]string {
	experiment := clitest.Write(t, t.TempDir(), "e.yaml", everyLevel)
	run := runWith(t, experiment, u)
	replay := replayWith(run.Experiment.Machine, u)
	run.Simulator = release
	replay.Simulator = release
	return map[string]map[string]string{
		"run":    firstRow(t, Run(run).Rows),
		"replay": firstRow(t, Replay(replay).Rows),
		"sweep":  firstRow(t, sweepWith(t, experiment, run)),
	}
}

func TestEveryCounterIsInJSONAndInEveryCSV(t *testing.T) {
	u := distinctUsage()
	if fields := len(numbersIn(reflect.ValueOf(u))); fields != len(sweep.Counters) {
		t.Fatalf("the table has %d of %d counters", len(sweep.Counters), fields)
	}
	document := string(must(json.Marshal(arch.Result{Usage: u})))
	files := threeCSVs(t, header.Release, u)
	for _, c := range sweep.Counters {
		want := string(must(json.Marshal(c.Of(&u))))
		if !strings.Contains(document, ":"+want) {
			t.Errorf("the JSON lacks %s", c.Name)
		}
		for file, cells := range files {
			if cells[c.Name] != want {
				t.Errorf("%s: %s is %q, want %s", file, c.Name, cells[c.Name], want)
			}
		}
	}
}

// A table may round or scale a counter, so the test is that a change in the counter changes some table.
func TestEveryCounterIsInTheDetailedReport(t *testing.T) {
	run := runWith(t, clitest.Write(t, t.TempDir(), "e.yaml", everyLevel), arch.Usage{})
	layouts := map[string]func(arch.Usage) *Report{
		"replay": func(u arch.Usage) *Report { return Replay(replayWith(run.Experiment.Machine, u)) },
		"run": func(u arch.Usage) *Report {
			run.Usage = u
			run.Tasks[0].Usage = u
			return Run(run)
		},
	}
	for name, layOut := range layouts {
		tables := func(u arch.Usage) (text string) {
			for _, s := range layOut(u).Sections {
				if s.Table != nil && s.Only == "" {
					text += fmt.Sprintln(s.Table.Rows)
				}
			}
			return text
		}
		before := tables(distinctUsage())
		for i, c := range sweep.Counters {
			changed := distinctUsage()
			increase(numbersIn(reflect.ValueOf(&changed).Elem())[i], 500_000)
			if tables(changed) == before {
				t.Errorf("%s: no table shows %s", name, c.Name)
			}
		}
	}
}

func TestOtherCountersAreThoseThatCountedAndNoTableShows(t *testing.T) {
	var u arch.Usage
	u.L1D.Accesses = 10
	u.L1D.Upgrades = 1200
	u.Cycles = 50
	u.SwitchCycles = 7
	u.Spent.Executing = 43
	sections := Replay(replayWith(arch.DefaultSpec().Machine, u)).Sections
	last := sections[len(sections)-1]
	got := fmt.Sprint(last.Heading, last.Table.Rows)
	if got != "Other counters[[l1d_upgrades 1,200] [switch_cycles 7]]" || last.Depth != Detailed {
		t.Errorf("got %s at depth %d", got, last.Depth)
	}
}

func TestACounterThatAReleaseLackedIsBlank(t *testing.T) {
	for release, want := range map[string]string{"0.2.0": "", "0.3.0": "0", "0.10.0": "0"} {
		for file, cells := range threeCSVs(t, release, arch.Usage{}) {
			for _, name := range []string{"wait_cycles", "memory_reads", "l3_late_prefetches", "max_occupancy"} {
				if got, hasColumn := cells[name]; !hasColumn || got != want {
					t.Errorf("%s of %s: %s is %q, want %q", file, release, name, got, want)
				}
			}
			if cells["latency_cycles"] != "0" {
				t.Errorf("%s of %s: latency_cycles is %q", file, release, cells["latency_cycles"])
			}
		}
	}
}
