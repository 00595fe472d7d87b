package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// loopOver returns a trace that reads some lines round and round, with one instruction for each read.
func loopOver(lines, instructions int) string {
	var text strings.Builder
	for i := range instructions {
		fmt.Fprintf(&text, "i %x 4\nr %x 8\n", 0x400000+i%64*4, 0x10000000+i*7%lines*64)
	}
	return text.String()
}

const suiteOfLoops = `machine: {preset: pi4}
programs:
  small: small.din
  large: {file: large.rec, skip: 1000}
  both: {simpoints: [{file: small.din, weight: 1}, {file: large.rec, skip: 1000, measure: 2000, weight: 3}]}
mixes:
  trio: [small, both, small]
instructions: {warmup: 3000, measure: 4000}
vary:
  machine.l2.size: 64KiB..256KiB
baseline: {machine.l2.size: 128K}
`

func writeSuiteOfLoops(t *testing.T) (dir string) {
	dir = t.TempDir()
	clitest.Write(t, dir, "small.din", loopOver(1200, 8000))
	clitest.Write(t, dir, "large.din", loopOver(2900, 9000))
	clitest.Run(t, dir, "convert", "large.din", "--out", "large.rec")
	clitest.Write(t, dir, "suite.yaml", suiteOfLoops)
	return dir
}

func replayLoop(t *testing.T, dir, file, size string, skip, measure int) arch.ReplayResult {
	return clitest.JSON[arch.ReplayResult](t, dir, "replay", file, "--machine", "pi4", "--set", "machine.l2.size="+size,
		"--set", fmt.Sprintf("instructions={skip: %d, warmup: 3000, measure: %d}", skip, measure))
}

func expectNear(t *testing.T, what string, got *float64, want float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is absent, and should be %v", what, want)
	} else if math.Abs(*got-want) > 1e-12*want {
		t.Errorf("%s is %v, and should be %v", what, *got, want)
	}
}

// readCSV returns each row as a map from its columns' names.
func readCSV(t *testing.T, text string) (rows []map[string]string) {
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		if len(row) != len(record) {
			t.Fatalf("a column's name is repeated: %v", records[0])
		}
		rows = append(rows, row)
	}
	return rows
}

func TestEachPointOfAProgramEqualsItsReplay(t *testing.T) {
	dir := writeSuiteOfLoops(t)
	args := []string{
		"sweep", "small.din", "large.rec", "--machine", "pi4", "--vary", "machine.l2.size=64KiB..256KiB",
		"--set", "instructions={skip: 500, warmup: 3000, measure: 4000}", "--out", "out",
	}
	summary := clitest.JSON[sweep.ProgramSummary](t, dir, args...)
	rows := readCSV(t, clitest.Read(t, dir, "out", "results.csv"))
	if len(summary.Programs) != 6 || len(rows) != 6 {
		t.Fatalf("got %d results and %d rows", len(summary.Programs), len(rows))
	}
	for i, got := range summary.Programs {
		file := map[string]string{"small": "small.din", "large": "large.rec"}[got.Name]
		want := replayLoop(t, dir, file, got.Values[0], 500, 4000)
		if *got.IPC != want.IPC || *got.MPKI != want.L2.MPKI || *got.Instructions != want.Instructions {
			t.Errorf("%s at %v: got %v, want %+v", got.Name, got.Values, rows[i], want.Usage)
		}
		if first := summary.Programs[i/3*3]; *got.Instructions != *first.Instructions {
			t.Errorf("%s ran %d instructions, and at first %d", got.Name, *got.Instructions, *first.Instructions)
		}
		if size := fmt.Sprint(int64(want.Setup.Machine.L2.Size)); rows[i]["machine.l2.size"] != size {
			t.Errorf("the size is %s, and should be %s", rows[i]["machine.l2.size"], size)
		}
		for _, counter := range sweep.Counters {
			cell, hasColumn := rows[i][counter.Name]
			var value, wanted float64
			_, _ = fmt.Sscan(cell, &value) // an empty cell stays 0
			_, _ = fmt.Sscan(fmt.Sprint(counter.Of(&want.Usage)), &wanted)
			if !hasColumn || value != wanted {
				t.Errorf("%s at %v: %s is %q, and %v in the replay", got.Name, got.Values, counter.Name, cell, wanted)
			}
		}
	}
}

func TestMeansAndSpeedupsEqualArithmeticByHand(t *testing.T) {
	dir := writeSuiteOfLoops(t)
	summary := clitest.JSON[sweep.ProgramSummary](t, dir, "sweep", "suite.yaml", "--out", "out")
	type replays struct{ small, large, part arch.ReplayResult }
	at := func(size string) replays {
		return replays{
			replayLoop(t, dir, "small.din", size, 0, 4000),
			replayLoop(t, dir, "large.rec", size, 1000, 4000),
			replayLoop(t, dir, "large.rec", size, 1000, 2000),
		}
	}
	ipcOfBoth := func(r replays) float64 { return 1 / (0.25/r.small.IPC + 0.75/r.part.IPC) }
	base := at("128KiB")
	for point, size := range []string{"64KiB", "128KiB", "256KiB"} {
		here := at(size)
		both := summary.Programs[2*3+point]
		expectNear(t, "the SimPoints' IPC", both.IPC, ipcOfBoth(here))
		expectNear(t, "the SimPoints' MPKI", both.MPKI, 0.25*here.small.L2.MPKI+0.75*here.part.L2.MPKI)
		product := here.small.IPC / base.small.IPC * here.large.IPC / base.large.IPC * ipcOfBoth(here) / ipcOfBoth(base)
		expectNear(t, "the geometric mean", summary.Geomeans[point].Speedup, math.Cbrt(product))

		// The mix runs the heavier SimPoint of "both".
		a := *summary.Programs[3*3+point].IPC / base.small.IPC
		b := *summary.Programs[4*3+point].IPC / base.part.IPC
		c := *summary.Programs[5*3+point].IPC / base.small.IPC
		mix := summary.Mixes[point]
		expectNear(t, "the weighted speed-up", mix.WeightedSpeedup, a+b+c)
		expectNear(t, "the harmonic speed-up", mix.HarmonicSpeedup, 3/(1/a+1/b+1/c))
		expectNear(t, "the worst slowdown", mix.MaxSlowdown, max(1/a, 1/b, 1/c))
		if got := *summary.Programs[4*3+point].Instructions; got != here.part.Instructions {
			t.Errorf("in the mix it ran %d instructions, and alone %d", got, here.part.Instructions)
		}
	}
	if low, high := *summary.Geomeans[0].Speedup, *summary.Geomeans[2].Speedup; low >= 1 || high <= 1 {
		t.Errorf("the means %v and %v show no effect of the size, so they test nothing", low, high)
	}
}

func TestNoMeanIsGivenOverFewerThanAllPrograms(t *testing.T) {
	dir := writeSuiteOfLoops(t)
	clitest.Run(t, dir, "sweep", "suite.yaml", "--out", "out")
	for _, path := range clitest.FinishedPoints(filepath.Join(dir, "out")) {
		path = filepath.Join(dir, "out", path)
		text := clitest.Read(t, path)
		if strings.Contains(text, `"name":"large"`) && strings.Contains(text, `"64KiB"`) {
			if err := os.Remove(path); err != nil {
				t.Fatal(err)
			}
		}
	}
	summary := clitest.JSON[sweep.ProgramSummary](t, dir, "report", "out")
	if len(summary.Unfinished) != 1 || summary.Geomeans[0].Speedup != nil || summary.Geomeans[2].Speedup == nil {
		t.Errorf("got %+v and %+v", summary.Unfinished, summary.Geomeans)
	}
	o := clitest.Start(t, dir, clitest.Program(t), "sweep", "--collect", "--out", "out").Expect(t, exitFailure)
	const named = "large at machine.l2.size=64KiB"
	if !strings.Contains(o.Stdout, "leaves out 1 point") || !strings.Contains(o.Stderr, named) {
		t.Errorf("it said: %s%s", o.Stdout, o.Stderr)
	}
	if o := clitest.Run(t, dir, "sweep", "suite.yaml", "--out", "out"); !strings.Contains(o.Stderr, "; 1 to run") {
		t.Errorf("it said: %s", o.Stderr)
	}
}

func TestProgramsGiveTheSameBytesOnAnyWorkersAndAfterAKill(t *testing.T) {
	dir := writeSuiteOfLoops(t)
	command := func(out, workers string) []string {
		return []string{
			"sweep", "suite.yaml", "--vary", "machine.l2.ways=4,8,16", "--format", "json",
			"--out", out, "--workers", workers,
		}
	}
	calm := clitest.Run(t, dir, command("calm", "1")...)
	for _, finished := range []int{1, 10, 20} {
		r := clitest.Start(t, dir, clitest.Program(t), command("killed", "3")...)
		awaitPoints(t, filepath.Join(dir, "killed"), finished)
		send(t, r, syscall.SIGKILL)
		r.Finish()
	}
	if killed := clitest.Run(t, dir, command("killed", "4")...); killed.Stdout != calm.Stdout {
		t.Errorf("got\n%s\nwant\n%s", killed.Stdout, calm.Stdout)
	}
	files := slices.Concat([]string{"sweep.json", "results.csv", "summary.csv"}, clitest.FinishedPoints(dir+"/calm"))
	for _, name := range files {
		if clitest.Read(t, dir, "killed", name) != clitest.Read(t, dir, "calm", name) {
			t.Errorf("%s differs", name)
		}
	}
}
