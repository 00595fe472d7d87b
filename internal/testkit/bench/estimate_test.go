package bench

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func studyOf24(recording, out string) []string {
	return []string{
		"sweep", recording, "--machine", "skylake", "--estimate", "--workers", "1", "--out", out,
		"--vary", "machine.l3.size=1MiB..32MiB", "--vary", "machine.l3.policy=lru,srrip,drrip,random",
	}
}

// CPU times of whole commands. A run is taken before and after, since the host's speed drifts.
func BenchmarkEstimatesBesideOneRun(b *testing.B) {
	var sizes []string
	for i := range 64 {
		sizes = append(sizes, fmt.Sprint(1024+256*i, "KiB"))
	}
	for _, instructions := range []string{"1G", "150M"} {
		b.Run(instructions, func(b *testing.B) {
			recording := openPrograms[0].record(b, keptDir(b), instructions)
			cpu := func(args ...string) float64 { return cpuSeconds(b, clitest.Program(b), args...) }
			out := b.TempDir()
			var run, study, curve float64
			once(b, func() {
				run = cpu("replay", recording, "--machine", "skylake") / 2
				study = cpu(studyOf24(recording, out)...)
				curve = cpu("curve", recording, "--machine", "skylake", "--sizes", strings.Join(sizes, ","))
				run += cpu("replay", recording, "--machine", "skylake") / 2
			})
			b.Logf("a run takes %.1f s, 24 points %.2f runs, and 64 sizes %.2f; the full run keeps %.0f MB",
				run, study/run, curve/run, megabytesIn(b, filepath.Join(out, "full-runs")))
			if instructions == "1G" {
				AtMost(3).Check(b, study/run, "runs-for-24-points")
				AtMost(2.5).Check(b, curve/run, "runs-for-64-sizes")
			}
		})
	}
}

func megabytesIn(b *testing.B, dir string) (megabytes float64) {
	err := filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			megabytes += float64(info.Size()) / 1e6
		}
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	return megabytes
}

func BenchmarkPeakMemoryOfEstimatesAtTenTimesTheLength(b *testing.B) {
	recording := openPrograms[0].record(b, keptDir(b), "1G")
	study := func(measure string) []string {
		return []string{
			"sweep", recording, "--machine", "skylake", "--set", "instructions.measure=" + measure,
			"--vary", "machine.l3.size=1MiB..8MiB", "--estimate", "--workers", "1", "--out", "out",
		}
	}
	comparePeaks(b, 1.1, study("1G"), study("100M"))
}

var accuracyStudies = map[string][]string{
	"skylake": {"--vary=machine.l3.size=1MiB,2MiB,4MiB,16MiB", "--vary=machine.l3.policy=lru,drrip,random,ship"},
	"pi4":     {"--vary=machine.l2.size=256KiB,512KiB,1MiB,4MiB", "--vary=machine.l2.policy=lru,drrip,random,ship"},
}

// A pair is an estimate and the run that it stands for.
type pair struct {
	// The pairs of one group differ only in their policy.
	group, name     string
	estimate, exact sweep.ProgramResult
}

// Each half of the programs is judged on both machines together. A program's points share their windows, so its
// intervals tend to hold or fail as one.
func BenchmarkEstimatesBesideTheirRuns(b *testing.B) {
	for half, programs := range map[string][]studyProgram{"open": openPrograms, "held-out": heldOutPrograms} {
		b.Run(half, func(b *testing.B) {
			dir := keptDir(b)
			var recordings []string
			for _, program := range programs {
				recordings = append(recordings, program.record(b, dir, "150M"))
			}
			var pairs []pair
			once(b, func() {
				for machine := range accuracyStudies {
					pairs = append(pairs, pairsOn(b, machine, recordings, filepath.Join(dir, half+"-"+machine))...)
				}
			})
			checkErrors(b, pairs)
			checkOrderOfPolicies(b, pairs)
		})
	}
}

func pairsOn(b *testing.B, machine string, recordings []string, exactDir string) (pairs []pair) {
	args := slices.Concat([]string{"sweep", "--machine", machine, "--set", "instructions.warmup=30M"},
		accuracyStudies[machine], recordings)
	exact := clitest.JSON[sweep.ProgramSummary](b, "", append(args, "--out", exactDir)...)
	// The estimates are made anew, in a copy, where the points that must run in full are done already.
	copied := filepath.Join(b.TempDir(), "copy")
	if err := os.CopyFS(copied, os.DirFS(exactDir)); err != nil {
		b.Fatal(err)
	}
	estimates := clitest.JSON[sweep.ProgramSummary](b, "", append(args, "--estimate", "--out", copied)...)
	for i, estimate := range estimates.Programs {
		group := fmt.Sprint(estimate.Name, " on ", machine, " at ", estimate.Values[0])
		pairs = append(pairs, pair{group, group + " under " + estimate.Values[1], estimate, exact.Programs[i]})
	}
	return pairs
}

// checkErrors leaves out the points that were run in full, which would flatter the estimates.
func checkErrors(b *testing.B, all []pair) {
	pairs := slices.DeleteFunc(slices.Clone(all), func(p pair) bool { return !p.estimate.Estimated })
	b.Logf("%d of %d points were estimated", len(pairs), len(all))
	meanOf := func(what string, errorOf func(pair) float64) (mean float64) {
		worst := pairs[0]
		for _, p := range pairs {
			mean += errorOf(p) / float64(len(pairs))
			if errorOf(p) > errorOf(worst) {
				worst = p
			}
		}
		b.Logf("%s: %.3g on average and %.3g at worst, for %s", what, mean, errorOf(worst), worst.name)
		return mean
	}
	percentOff := func(got, want *float64) float64 { return 100 * math.Abs(*got / *want - 1) }
	ipc := meanOf("IPC, %", func(p pair) float64 { return percentOff(p.estimate.IPC, p.exact.IPC) })
	AtMost(1).Check(b, ipc, "IPC-%")
	meanOf("half the interval, %", func(p pair) float64 { return 100 * *p.estimate.IPCCI95 / *p.estimate.IPC })
	meanOf("traffic, %", func(p pair) float64 { return percentOff(p.estimate.Traffic, p.exact.Traffic) })
	meanOf("MPKI, %", func(p pair) float64 { return percentOff(p.estimate.MPKI, p.exact.MPKI) })
	AtMost(1).Check(b, meanOf("MPKI, over the larger of 2% and 0.05", func(p pair) float64 {
		return math.Abs(*p.estimate.MPKI-*p.exact.MPKI) / max(0.05, 0.02**p.exact.MPKI)
	}), "MPKI-allowances")
	var held float64
	for _, p := range pairs {
		if math.Abs(*p.estimate.IPC-*p.exact.IPC) <= *p.estimate.IPCCI95 {
			held++
		}
	}
	b.Logf("the interval held %v times in %d", held, len(pairs))
	AtLeast(0.9).Check(b, held/float64(len(pairs)), "held")
}

// checkOrderOfPolicies compares every two policies at one size, by IPC and by MPKI.
func checkOrderOfPolicies(b *testing.B, pairs []pair) {
	var compared, wrong float64
	for _, p := range pairs {
		for _, q := range pairs {
			if p.group != q.group {
				continue
			}
			for name, figure := range map[string]func(sweep.ProgramResult) float64{
				"IPC":  func(r sweep.ProgramResult) float64 { return *r.IPC },
				"MPKI": func(r sweep.ProgramResult) float64 { return *r.MPKI },
			} {
				if figure(p.exact) <= 1.02*figure(q.exact) {
					continue
				}
				compared++
				if figure(p.estimate) <= figure(q.estimate) {
					wrong++
					b.Logf("%s of %s and %s: %.4f and %.4f, estimated %.4f and %.4f", name, p.name, q.name,
						figure(p.exact), figure(q.exact), figure(p.estimate), figure(q.estimate))
				}
			}
		}
	}
	b.Logf("%v pairs of policies differ by over 2%%", compared)
	AtMost(0).Check(b, wrong, "wrong-orders")
}

// champSimMachine has the caches of ChampSim's default configuration, and its random placement of pages.
const champSimMachine = `machine={preset: skylake, page_placement: random, l1d: {size: 48KiB, ways: 12},
  l2: {size: 512KiB, ways: 8, prefetch: none}, l3: {size: 2MiB, inclusive: false}}`

// ChampSim's caches are fixed when it is built, so one run of it stands for each of the study's 24.
func BenchmarkAStudyBesideChampSim(b *testing.B) {
	champSim := os.Getenv("CHAMPSIM")
	if champSim == "" {
		b.Skip("not measured: set CHAMPSIM to the path of a ChampSim binary with the default configuration")
	}
	const warmup, measure = "10000000", "20000000"
	recording := openPrograms[0].record(b, keptDir(b), "31M")
	trace := filepath.Join(b.TempDir(), "xz.champsimtrace")
	clitest.Run(b, "", "convert", recording, "--to", "champsim", "--out", trace)
	once(b, func() {
		theirs := clitest.Start(b, "", champSim,
			"--warmup-instructions", warmup, "--simulation-instructions", measure, trace)
		var theirMisses float64
		demandMisses := regexp.MustCompile(`LLC (?:LOAD|RFO) .*? MISS: +(\d+)`)
		for _, match := range demandMisses.FindAllStringSubmatch(theirs.Expect(b, 0).Stdout, -1) {
			misses, _ := strconv.ParseFloat(match[1], 64) // It is all digits.
			theirMisses += misses
		}
		theirSeconds := (theirs.ProcessState.UserTime() + theirs.ProcessState.SystemTime()).Seconds()

		out := b.TempDir()
		args := append(slices.Delete(studyOf24(trace, out), 2, 4), "--set", champSimMachine,
			"--set", "instructions={warmup: "+warmup+", measure: "+measure+"}")
		ourSeconds := cpuSeconds(b, clitest.Program(b), args...)
		programs := clitest.JSON[sweep.ProgramSummary](b, "", "report", out).Programs
		ours := programs[slices.IndexFunc(programs, func(p sweep.ProgramResult) bool {
			return slices.Equal(p.Values, []string{"2MiB", "lru"})
		})]
		ourMisses := *ours.MPKI * float64(*ours.Instructions) / 1000
		b.Logf("ChampSim: %.0f s for one point, %.0f misses. Ours: %.1f s for 24, %.0f misses",
			theirSeconds, theirMisses, ourSeconds, ourMisses)
		AtLeast(100).Check(b, 24*theirSeconds/ourSeconds, "times-as-fast")
		AtMost(10).Check(b, 100*math.Abs(ourMisses/theirMisses-1), "misses-%")
	})
}
