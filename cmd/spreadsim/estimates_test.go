package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/spreadsim/spreadsim/internal/studies/curve"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// On pi4 the L2 is too small to estimate at 128 KiB.
const suiteToEstimate = `machine: {preset: pi4}
programs:
  loop: loop.din
  zipf: {workload: {kind: zipf, window: 20000, writes: 30%, compute: 10}}
  both: {simpoints: [{file: loop.din, weight: 1}, {file: loop.din, skip: 500, weight: 3}]}
mixes: {pair: [loop, zipf]}
instructions: {warmup: 10K, measure: 100K}
vary:
  machine.l2.size: [128KiB, 256KiB, 2MiB]
  machine.l2.policy: [lru, srrip]
baseline: {machine.l2.size: 256KiB}
`

func writeSuiteToEstimate(t *testing.T) (dir string) {
	dir = t.TempDir()
	clitest.Write(t, dir, "loop.din", loopOver(5000, 20_000))
	clitest.Write(t, dir, "suite.yaml", suiteToEstimate)
	return dir
}

func TestEstimatesAreMarkedAndNearTheirRuns(t *testing.T) {
	dir := writeSuiteToEstimate(t)
	exact := clitest.JSON[sweep.ProgramSummary](t, dir, "sweep", "suite.yaml", "--out", "s")
	got := clitest.JSON[sweep.ProgramSummary](t, dir, "sweep", "suite.yaml", "--out", "s", "--estimate")
	rows := readCSV(t, clitest.Read(t, dir, "s", "results.csv"))
	for i, p := range got.Programs {
		want := exact.Programs[i]
		mustBeExact := p.Mix != nil || p.Values[0] == "128KiB"
		switch {
		case want.Estimation != nil || p.Estimated == mustBeExact || p.Estimated == (p.RunInFull != ""):
			t.Errorf("%s at %v: %+v", p.Name, p.Values, *p.Estimation)
		case math.Abs(*p.IPC-*want.IPC) > *p.IPCCI95 || *p.IPCCI95 > 0.05**p.IPC:
			t.Errorf("%s at %v: IPC %v ± %v, and a run has %v", p.Name, p.Values, *p.IPC, *p.IPCCI95, *want.IPC)
		case math.Abs(*p.MPKI-*want.MPKI) > max(0.05, 0.02**want.MPKI):
			t.Errorf("%s at %v: MPKI %v, and a run has %v", p.Name, p.Values, *p.MPKI, *want.MPKI)
		case !p.SpeedupEstimated:
			t.Errorf("%s at %v has a speed-up over an estimate, and does not say so", p.Name, p.Values)
		}
		// An estimate must not pass the full run's counters off as its own.
		row := rows[i]
		isMarked, lacksStalls := row["estimated"] == "true", row["stall_cycles"] == ""
		if isMarked != p.Estimated || lacksStalls != p.Estimated || row["cycles"] == "" {
			t.Errorf("the CSV has %v", row)
		}
	}
	if !got.Geomeans[0].Estimated || !got.Mixes[0].Estimated {
		t.Error("a mean or a mix is not marked")
	}
	text := strings.Join(strings.Fields(clitest.Run(t, dir, "report", "s", "--plot", "s.svg").Stdout), " ")
	for _, want := range []string{
		"~ marks an estimate", " ±0.", "For loop, zipf, both at l2.size=128KiB, because the last level is inclusive",
		"For the mix pair at every point, because the programs of a mix",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in\n%s", want, text)
		}
	}
	if !strings.Contains(clitest.Read(t, dir, "s.svg"), "speed-up, estimated") {
		t.Error("the figure does not say that it is estimated")
	}
}

func fullRunLogs(t *testing.T, folder string) []string {
	logs, err := filepath.Glob(filepath.Join(folder, "full-runs", "*", "requests.log"))
	if err != nil {
		t.Fatal(err)
	}
	return logs
}

func TestAFullRunIsKeptAndMadeAgainIfDamaged(t *testing.T) {
	dir := writeSuiteToEstimate(t)
	sweepOf := func(out, sizes, policies string) string {
		return clitest.Run(t, dir, "sweep", "loop.din", "--machine", "pi4", "--estimate", "--out", out,
			"--format", "csv", "--vary", "machine.l2.size="+sizes, "--vary", "machine.l2.policy="+policies).Stdout
	}
	sweepOf("grown", "512KiB,1MiB", "srrip")
	log := fullRunLogs(t, filepath.Join(dir, "grown"))[0]
	before, err := os.Stat(log)
	if err != nil {
		t.Fatal(err)
	}
	const sizes, policies = "256KiB..8MiB", "ship,srrip,opt"
	grown := sweepOf("grown", sizes, policies)
	after, err := os.Stat(log)
	if err != nil || !os.SameFile(before, after) || len(fullRunLogs(t, filepath.Join(dir, "grown"))) != 1 {
		t.Errorf("more sizes and policies took another full run: %v", err)
	}
	if fresh := sweepOf("fresh", sizes, policies); grown != fresh {
		t.Errorf("got\n%s\nwant\n%s", grown, fresh)
	}
	for _, name := range []string{"requests.log", "private-caches.log", "spans.rec", "run.json"} {
		whole := clitest.Read(t, filepath.Dir(log), name)
		clitest.Write(t, filepath.Dir(log), name, whole[:len(whole)/2])
		if err := os.RemoveAll(filepath.Join(dir, "grown", "points")); err != nil {
			t.Fatal(err)
		}
		if got := sweepOf("grown", "256KiB", policies); !strings.HasPrefix(grown, got) {
			t.Errorf("with half of %s: got\n%s\nwant the start of\n%s", name, got, grown)
		}
	}
}

func TestEstimatesGiveTheSameBytesOnAnyWorkersAndAfterAKill(t *testing.T) {
	dir := writeSuiteToEstimate(t)
	command := func(out, workers string) []string {
		return []string{"sweep", "suite.yaml", "--estimate", "--format", "csv", "--out", out, "--workers", workers}
	}
	calm := clitest.Run(t, dir, command("calm", "1")...)
	for _, hasComeFar := range []func() bool{
		func() bool { return len(fullRunLogs(t, filepath.Join(dir, "killed"))) > 0 },
		func() bool { return len(clitest.FinishedPoints(filepath.Join(dir, "killed"))) > 14 },
	} {
		r := clitest.Start(t, dir, clitest.Program(t), command("killed", "3")...)
		clitest.Eventually(t, "the sweep is under way", hasComeFar)
		_ = r.Process.Signal(syscall.SIGKILL) // It may have ended.
		r.Finish()
	}
	if killed := clitest.Run(t, dir, command("killed", "4")...); killed.Stdout != calm.Stdout {
		t.Errorf("got\n%s\nwant\n%s", killed.Stdout, calm.Stdout)
	}
}

func TestWhatCannotBeEstimatedSaysWhy(t *testing.T) {
	dir := writeSuiteToEstimate(t)
	clitest.Write(t, dir, "cores.txt", "0 r 40\n1 w 80\n0 r 1040\n")
	const sizes = " --vary machine.l2.size=1MiB,4MiB"
	for args, want := range map[string]string{
		"loop.din --vary machine.l1d.size=16KiB,32KiB":           "no key of the last level varies",
		"loop.din --set machine.l2.prefetch=best-offset" + sizes: "prefetcher may depend on timing",
		"cores.txt --trace-format core-rw" + sizes:               "threads change each other's requests",
		"loop.din --vary machine.l1d.size=16KiB,32KiB" + sizes:   "",
		"loop.din --set machine.l2.inclusive=false --set machine.l2.ways=16 --vary machine.l2.size=1MiB,512KiB": "" +
			"the run that the estimates are made from",
		"loop.din --vary machine.l2.latency=10,30 --vary seed=1,2": "",
	} {
		command := slices.Concat([]string{"sweep", "--estimate", "--out", t.TempDir()}, strings.Fields(args))
		got := clitest.JSON[sweep.ProgramSummary](t, dir, command...).Programs[1]
		if got.Estimated != (want == "") || !strings.Contains(got.RunInFull, want) {
			t.Errorf("%s: %+v", args, *got.Estimation)
		}
	}
}

func TestOPTAndEstimatesAreRefusedWhereTheyCannotWork(t *testing.T) {
	dir := writeSuiteToEstimate(t)
	for args, want := range map[string]string{
		"run basic --set machine.l2.policy=opt":                           "only `sweep --estimate`",
		"replay loop.din --set machine.l2.policy=opt":                     "only `sweep --estimate`",
		"curve loop.din loop.din --set machine.l2.policy=opt":             "only `sweep --estimate`",
		"sweep loop.din --out s --vary machine.l2.policy=lru,opt":         "it needs --estimate",
		"sweep loop.din --out s --estimate --set machine.l1d.policy=opt":  "only the last level",
		"sweep suite.yaml --out s --estimate --set machine.l2.policy=opt": "the programs of a mix",
		"sweep basic --out s --estimate --vary machine.l2.size=1MiB,2MiB": "only a study of programs",
	} {
		o := clitest.Start(t, dir, clitest.Program(t), strings.Fields(args)...).Expect(t, 2)
		if !strings.Contains(strings.Join(strings.Fields(o.Stderr), " "), want) {
			t.Errorf("%s: %s", args, o.Stderr)
		}
	}
}

func TestALoneProgramsCurveComesFromOneRun(t *testing.T) {
	dir := writeSuiteToEstimate(t)
	flags := strings.Fields("loop.din --machine pi4 --set machine.l2.policy=lru --set instructions.warmup=6000")
	got := clitest.JSON[curve.Result](t, dir, slices.Concat([]string{"curve", "--sizes", "128KiB..4MiB"}, flags)...)
	exact := clitest.JSON[sweep.ProgramSummary](t, dir,
		slices.Concat([]string{"sweep", "--vary", "machine.l2.size=128KiB..4MiB", "--out", "s"}, flags)...)
	if got.Runs != 2 {
		t.Errorf("it took %d runs", got.Runs)
	}
	for i, p := range got.Points {
		want := *exact.Programs[i].MPKI * float64(*exact.Programs[i].Instructions) / 1000
		isRun := p.Size == 128<<10
		if math.Abs(float64(p.Misses)-want) > 0.002*float64(p.Accesses) || p.Exact != isRun {
			t.Errorf("got %+v, and a run has %v misses", p, want)
		}
	}
}
