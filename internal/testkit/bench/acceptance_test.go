package bench

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"math/big"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

var utilizations = []float64{2.2, 2.4, 2.6, 2.8, 3, 3.2, 3.4, 3.6, 3.8, 4}

// sweepOfSets returns the arguments that judge so many sets, over all utilizations together, under each policy.
func sweepOfSets(sets int, policies []string) []string {
	return []string{
		"sweep", "acceptance", "--set", fmt.Sprint("generate.sets=", sets/len(utilizations)),
		"--vary", "generate.utilization=2.2..4:0.2", "--vary", "scheduler.policy=" + strings.Join(policies, ","),
		"--format", "json", "--out", "out",
	}
}

// drawSets returns the sets of the built-in study under each policy.
func drawSets(b *testing.B, sets int, policies []string) (configs []sched.Config) {
	limits := taskgen.Limits{Cores: 4, MaxGroup: 1, MaxWeight: big.NewRat(1, 1)}
	for _, utilization := range utilizations {
		for set := range sets / len(utilizations) {
			demand := taskgen.Demand{Tasks: 12, Utilization: utilization, MinPeriod: 10, MaxPeriod: 100}
			groups, err := taskgen.UUniFast(limits, demand, rng.New(1, uint64(set)))
			if err != nil {
				b.Fatal(err)
			}
			config := sched.Config{Options: sched.DefaultOptions(), Cores: limits.Cores, Tasks: taskgen.Tasks(groups)}
			config.Options.Spread = false
			for _, config.Options.Policy = range policies {
				configs = append(configs, config)
			}
		}
	}
	return configs
}

// passes does the least that a verdict takes: the placing and the analyses, and without a proof the schedule up to
// the first slot in which a late job runs.
func passes(b *testing.B, config sched.Config) bool {
	if config.Validate() != nil {
		return false
	}
	if sched.Analyze(config).PassedTest != "" {
		return true
	}
	scheduler, err := sched.New(config)
	if err != nil {
		b.Fatal(err)
	}
	for range acceptance.LeastQuanta {
		running := scheduler.Next()
		for core := range running {
			if running[core].Late {
				return false
			}
		}
	}
	return scheduler.Summary().LateJobs == 0
}

// The whole command, with its drawing, files and tables, runs beside its peer, so that both meet the same host.
func costOfSets(b *testing.B, sets int, policies []string) (ratio float64, files int) {
	configs := drawSets(b, sets, policies)
	dir := b.TempDir()
	command := clitest.Start(b, dir, clitest.Program(b), append(sweepOfSets(sets, policies), "--workers", "1")...)
	start := CPU()
	passed := 0
	for _, config := range configs {
		if passes(b, config) {
			passed++
		}
	}
	alone := CPU() - start

	var summary sweep.SetsSummary
	if err := json.Unmarshal([]byte(command.Expect(b, 0).Stdout), &summary); err != nil {
		b.Fatal(err)
	}
	var total acceptance.Tally
	for i := range summary.Acceptance {
		total.Add(&summary.Acceptance[i].Tally)
	}
	if total.Sets != len(configs) || total.Passed() != passed {
		b.Fatalf("%d of %d sets pass alone, and in the study %+v", passed, len(configs), total)
	}
	err := filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files++
		}
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	used := command.ProcessState.UserTime() + command.ProcessState.SystemTime()
	return used.Seconds() / alone.Seconds(), files
}

const benchedSets = 10_000

// One measurement takes a minute or two, and so is long enough by itself.
func BenchmarkRandomSetsBesideTheirSchedulesAndAnalyses(b *testing.B) {
	policies := []string{"pd2", "edf", "pedf"}
	measure := sync.OnceValues(func() (float64, int) { return costOfSets(b, benchedSets, policies) })
	for b.Loop() {
		measure()
	}
	ratio, files := measure()
	AtMost(1.3).Check(b, ratio, "times-the-cost")
	AtMost(benchedSets/50).Check(b, float64(files), "files")
}

// These policies need next to no schedules, which would hide the cost of all else.
func BenchmarkRandomSetsBesideTheirAnalyses(b *testing.B) {
	var ratios []float64
	for b.Loop() {
		ratio, _ := costOfSets(b, benchedSets, []string{"pd2", "pedf", "pfp"})
		ratios = append(ratios, ratio)
	}
	AtMost(1.3).Check(b, median(ratios), "times-the-cost")
}

// The limit is that of other sweeps, whose peaks also move with the moments at which garbage is collected.
func BenchmarkPeakMemoryAt10000RandomSets(b *testing.B) {
	policies := []string{"pd2", "edf", "pedf"}
	comparePeaks(b, 1.25, sweepOfSets(benchedSets, policies), sweepOfSets(benchedSets/10, policies))
}
