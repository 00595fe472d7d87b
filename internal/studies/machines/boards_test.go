package machines

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A victim is a program that was timed on a board. docs/validation.md says what it must do.
type victim struct {
	name     string
	variable string // of the environment, which names the built program
	job      string
}

var (
	disparity = victim{"Disparity", "SDVBS", "getDisparity"}
	matmult   = victim{"matmult", "MATMULT", "multiply"}
)

// The boards' figures are the medians of the bare-metal logs in cassebas/run-co-runners,
// beside 1, 2 and 3 co-runners. A figure that was not measured is 0.
type boardRow struct {
	side             int
	writes, isRandom bool
	isFitted         bool
	slowdowns        [3]float64
	cyclesPerLine    [3]float64 // of one co-runner
}

type board struct {
	preset string
	clock  units.Hertz
	page   units.Bytes
}

var (
	pi4 = board{"pi4", 1500 * megahertz, 64 * units.KiB}
	pi3 = board{"pi3", 1200 * megahertz, huge}
)

// A series is the measurements of one victim on one board.
type series struct {
	board
	victim
	mostError float64         // of the slowdowns, on average
	alone     map[int]float64 // thousands of cycles, by the side of the images or matrices
	rows      []boardRow
}

var allSeries = []series{
	{pi4, disparity, 0.2, map[int]float64{32: 445, 96: 3501, 192: 16902}, []boardRow{
		{side: 96, isFitted: true, slowdowns: [3]float64{1.33, 1.74, 2.03}, cyclesPerLine: [3]float64{29, 53, 86}},
		{side: 96, writes: true, isFitted: true,
			slowdowns: [3]float64{1.78, 2.16, 2.72}, cyclesPerLine: [3]float64{54, 122, 170}},
		{side: 96, isRandom: true, slowdowns: [3]float64{1.11, 1.31, 1.64}, cyclesPerLine: [3]float64{53, 77, 113}},
		{side: 96, writes: true, isRandom: true, isFitted: true,
			slowdowns: [3]float64{1.45, 1.74, 3.36}, cyclesPerLine: [3]float64{84, 146, 220}},
		{side: 192, slowdowns: [3]float64{1.52, 1.96, 2.21}},
		{side: 192, writes: true, slowdowns: [3]float64{1.98, 2.51, 3.07}},
		{side: 32, slowdowns: [3]float64{1.09, 1.18, 1.23}},
		{side: 32, writes: true, slowdowns: [3]float64{1.04, 1.07, 1.16}},
		{side: 32, isRandom: true, slowdowns: [3]float64{1.04, 1.17, 1.51}},
		{side: 32, writes: true, isRandom: true, slowdowns: [3]float64{1.17, 1.31, 1.69}},
	}},
	{pi4, matmult, 0.25, map[int]float64{
		20: 20.8, 50: 310, 80: 1671, 90: 2376, 100: 4725, 110: 4246, 120: 5650, 150: 10742,
	}, []boardRow{
		{side: 50, writes: true, isFitted: true, slowdowns: [3]float64{2: 1.30}},
		{side: 80, writes: true, isFitted: true, slowdowns: [3]float64{2: 1.13}},
		{side: 100, writes: true, isFitted: true, slowdowns: [3]float64{1.34, 1.52, 1.64}},
		{side: 120, writes: true, isFitted: true, slowdowns: [3]float64{2: 1.21}},
		{side: 20, writes: true, isFitted: true, slowdowns: [3]float64{2: 2.10}},
		{side: 90, writes: true, slowdowns: [3]float64{2: 1.13}},
		{side: 110, writes: true, slowdowns: [3]float64{2: 1.12}},
		{side: 150, writes: true, isFitted: true, slowdowns: [3]float64{2: 1.20}},
	}},
	{pi3, disparity, 0.2, map[int]float64{96: 5535}, []boardRow{
		{side: 96, isFitted: true, slowdowns: [3]float64{1.08, 1.21, 1.49}, cyclesPerLine: [3]float64{47, 79, 118}},
		{side: 96, writes: true, isFitted: true,
			slowdowns: [3]float64{1.77, 40.5, 83.0}, cyclesPerLine: [3]float64{80, 165, 237}},
		{side: 96, isRandom: true, slowdowns: [3]float64{1.05, 1.08, 1.13}, cyclesPerLine: [3]float64{199, 208, 237}},
		{side: 96, writes: true, isRandom: true,
			slowdowns: [3]float64{1.54, 11.6, 29.8}, cyclesPerLine: [3]float64{115, 213, 307}},
	}},
}

func TestMain(m *testing.M) { clitest.Main(m) }

// record records the victim at each side.
func (s series) record(t *testing.T) map[int]workloads.Spec {
	program := os.Getenv(s.variable)
	if program == "" {
		t.Skipf("not compared: set %s to a built program that runs %s", s.variable, s.name)
	}
	dir := t.TempDir()
	victims := map[int]workloads.Spec{}
	for side := range s.alone {
		w := workloads.Default("trace")
		w.File, w.Repeat = filepath.Join(dir, fmt.Sprint(side)), "job"
		clitest.Run(t, dir, "record", "--out", w.File, "--job", s.job, "--", program, fmt.Sprint(side))
		victims[side] = w
	}
	return victims
}

var errEnded = errors.New("the victim has ended")

// run starts the victim and the co-runners together, from cold caches, and returns the victim's cycles
// and a co-runner's for a line.
func (b board) run(ctx context.Context, victim workloads.Spec, coRunners int, s sweeper) ([2]float64, error) {
	return inFolder(func(f folder) (cycles [2]float64, err error) {
		w, err := s.record(f)
		if err != nil {
			return cycles, err
		}
		tasks := []arch.Task{task("victim", 0, victim), task("co-runner", coRunners, w)}
		spec, err := bench{preset: b.preset, tasks: tasks[:1+min(1, coRunners)]}.spec()
		if err != nil {
			return cycles, err
		}
		atClock(&spec.Machine, b.clock)
		spec.Machine.Page = b.page
		spec.Warmup = arch.Warmup{}
		spec.Quanta, spec.Tasks[0].Cost, spec.Tasks[0].Period = 1e5, 1e5, 1e5
		spec.Scheduler.Policy = "pedf"
		spec.Scheduler.Execution = "simulated"
		spec.Scheduler.Quantum = 100 * units.Microsecond
		_, err = arch.RunWith(ctx, spec, arch.Options{Jobs: func(job arch.Job) error {
			if job.Task != "victim" {
				return nil
			}
			cycles[0] = float64(job.Execution)
			return errEnded
		}})
		if !errors.Is(err, errEnded) {
			return cycles, errors.Join(err, errors.New("the victim did not end"))
		}
		spec.Quanta = min(200, 1+sched.Slot(cycles[0]/float64(b.clock.Cycles(spec.Scheduler.Quantum))))
		result, err := arch.Run(ctx, spec)
		if err != nil || coRunners == 0 {
			return cycles, err
		}
		accesses := float64(result.Tasks[1].L1D.Accesses)
		if s.isRandom {
			accesses /= 2 // the others read its table
		}
		cycles[1] = float64(result.Tasks[1].Cycles) / accesses
		return cycles, nil
	})
}

// errorSizes are relative.
type errorSizes []float64

func (e *errorSizes) add(ours, measured float64) string {
	*e = append(*e, ours/measured-1)
	return fmt.Sprintf(" %7.2f (%6.2f)", ours, measured)
}

// summary returns the mean error, and the worst factor in each direction.
func (e errorSizes) summary() (mean, tooLow, tooHigh float64) {
	for _, size := range e {
		mean += math.Abs(size) / float64(len(e))
	}
	return mean, 1 / (1 + min(0, slices.Min(e))), 1 + max(0, slices.Max(e))
}

func TestSlowdownsBesideCoRunnersAsOnTheBoards(t *testing.T) {
	for _, s := range allSeries {
		t.Run(s.preset+"/"+s.name, func(t *testing.T) {
			victims := s.record(t)
			cycles := make([][4][2]float64, len(s.rows))
			err := parallel.Each(t.Context(), 4*len(s.rows), func(ctx context.Context, i int) (err error) {
				r, coRunners := s.rows[i/4], i%4
				if coRunners > 0 && r.slowdowns[coRunners-1] == 0 {
					return nil
				}
				coRunner := sweeper{16 * units.MiB, 256, r.writes, r.isRandom}
				cycles[i/4][coRunners], err = s.run(ctx, victims[r.side], coRunners, coRunner)
				return err
			})
			if err != nil {
				t.Fatal(err)
			}
			s.judge(t, cycles)
		})
	}
}

func (s series) judge(t *testing.T, cycles [][4][2]float64) {
	sizes := map[string]*errorSizes{"fitted slowdowns": {}, "other slowdowns": {}, "fitted rates": {},
		"other rates": {}}
	for i, r := range s.rows {
		kind, slowdowns, rates, alone := "other ", "", "", cycles[i][0][0]
		if r.isFitted {
			kind = "fitted "
		}
		for n, beside := range cycles[i][1:] {
			if r.slowdowns[n] > 0 {
				slowdowns += sizes[kind+"slowdowns"].add(beside[0]/alone, r.slowdowns[n])
			}
			if r.cyclesPerLine[n] > 0 {
				rates += sizes[kind+"rates"].add(beside[1], r.cyclesPerLine[n])
			}
		}
		t.Logf("side %3d, alone %+3.0f%%, writes %5v, random %5v:%s;%s",
			r.side, 100*(alone/1000/s.alone[r.side]-1), r.writes, r.isRandom, slowdowns, rates)
	}
	all := slices.Concat(*sizes["fitted slowdowns"], *sizes["other slowdowns"])
	sizes["all slowdowns"] = &all
	for _, kind := range slices.Sorted(maps.Keys(sizes)) {
		if len(*sizes[kind]) == 0 {
			continue
		}
		mean, tooLow, tooHigh := sizes[kind].summary()
		t.Logf("%s: %.1f%% off on average; at worst too low by a factor of %.2f, and too high by %.2f",
			kind, 100*mean, tooLow, tooHigh)
		if strings.HasSuffix(kind, "rates") && mean > 0.25 {
			t.Errorf("the %s are too far off", kind)
		}
	}
	if mean, tooLow, tooHigh := all.summary(); mean > s.mostError || tooLow > 1.6 || tooHigh > 2 {
		t.Error("the slowdowns are too far off")
	}
}
