package machines

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// The boards' figures are the medians of the bare-metal logs in cassebas/run-co-runners,
// beside 1, 2 and 3 co-runners.
type boardRow struct {
	side             int
	writes, isRandom bool
	slowdowns        [3]float64
	cyclesPerLine    [3]float64 // of one co-runner, if known
}

type board struct {
	preset string
	clock  units.Hertz
	page   units.Bytes
	alone  map[int]float64 // thousands of cycles, by the images' side
	rows   []boardRow
}

var boards = []board{
	{"pi4", 1500 * megahertz, 64 * units.KiB, map[int]float64{32: 445, 96: 3501, 192: 16902}, []boardRow{
		{96, false, false, [3]float64{1.33, 1.74, 2.03}, [3]float64{29, 53, 86}},
		{96, true, false, [3]float64{1.78, 2.16, 2.72}, [3]float64{54, 122, 170}},
		{96, false, true, [3]float64{1.11, 1.31, 1.64}, [3]float64{53, 77, 113}},
		{96, true, true, [3]float64{1.45, 1.74, 3.36}, [3]float64{84, 146, 220}},
		{192, false, false, [3]float64{1.52, 1.96, 2.21}, [3]float64{}},
		{192, true, false, [3]float64{1.98, 2.51, 3.07}, [3]float64{}},
		{32, false, false, [3]float64{1.09, 1.18, 1.23}, [3]float64{}},
		{32, true, false, [3]float64{1.04, 1.07, 1.16}, [3]float64{}},
		{32, false, true, [3]float64{1.04, 1.17, 1.51}, [3]float64{}},
		{32, true, true, [3]float64{1.17, 1.31, 1.69}, [3]float64{}},
	}},
	{"pi3", 1200 * megahertz, huge, map[int]float64{32: 671, 96: 5535, 192: 25252}, []boardRow{
		{96, false, false, [3]float64{1.08, 1.21, 1.49}, [3]float64{47, 79, 118}},
		{96, true, false, [3]float64{1.77, 40.5, 83.0}, [3]float64{80, 165, 237}},
		{96, false, true, [3]float64{1.05, 1.08, 1.13}, [3]float64{199, 208, 237}},
		{96, true, true, [3]float64{1.54, 11.6, 29.8}, [3]float64{115, 213, 307}},
	}},
}

func TestMain(m *testing.M) { clitest.Main(m) }

// recordDisparity records the program in $SDVBS. docs/validation.md says what that program must do.
func recordDisparity(t *testing.T) map[int]workloads.Spec {
	program := os.Getenv("SDVBS")
	if program == "" {
		t.Skip("not compared: set SDVBS to a built program that runs SD-VBS's Disparity")
	}
	dir := t.TempDir()
	victims := map[int]workloads.Spec{}
	for _, side := range []int{32, 96, 192} {
		w := workloads.Default("trace")
		w.File, w.Repeat = filepath.Join(dir, fmt.Sprint(side)), "job"
		clitest.Run(t, dir, "record", "--out", w.File, "--job", "getDisparity", "--", program, fmt.Sprint(side))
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

func (e errorSizes) summary() (mean, factor float64) {
	for _, size := range e {
		mean, factor = mean+math.Abs(size)/float64(len(e)), max(factor, 1+size, 1/(1+size))
	}
	return mean, factor
}

// The presets are fitted to the rows in order at side 96.
func TestDisparityBesideCoRunnersAsOnTheBoards(t *testing.T) {
	victims := recordDisparity(t)
	for _, b := range boards {
		t.Run(b.preset, func(t *testing.T) {
			cycles := make([][4][2]float64, len(b.rows))
			err := parallel.Each(t.Context(), 4*len(b.rows), func(ctx context.Context, i int) (err error) {
				r := b.rows[i/4]
				coRunner := sweeper{16 * units.MiB, 256, r.writes, r.isRandom}
				cycles[i/4][i%4], err = b.run(ctx, victims[r.side], i%4, coRunner)
				return err
			})
			if err != nil {
				t.Fatal(err)
			}
			b.judge(t, cycles)
		})
	}
}

func (b board) judge(t *testing.T, cycles [][4][2]float64) {
	sizes := map[string]*errorSizes{"fitted slowdowns": {}, "other slowdowns": {}, "fitted rates": {},
		"other rates": {}}
	for i, r := range b.rows {
		kind, slowdowns, rates, alone := "other ", "", "", cycles[i][0][0]
		if r.side == 96 && !r.isRandom {
			kind = "fitted "
		}
		for n, beside := range cycles[i][1:] {
			slowdowns += sizes[kind+"slowdowns"].add(beside[0]/alone, r.slowdowns[n])
			if r.cyclesPerLine[n] > 0 {
				rates += sizes[kind+"rates"].add(beside[1], r.cyclesPerLine[n])
			}
		}
		t.Logf("side %3d, alone %+3.0f%%, writes %5v, random %5v:%s;%s",
			r.side, 100*(alone/1000/b.alone[r.side]-1), r.writes, r.isRandom, slowdowns, rates)
	}
	for _, kind := range []string{"fitted slowdowns", "other slowdowns", "fitted rates", "other rates"} {
		mean, factor := sizes[kind].summary()
		t.Logf("%s: %.1f%% off on average, and by a factor of %.2f at worst", kind, 100*mean, factor)
		isRate := strings.HasSuffix(kind, "rates")
		if isRate && mean > 0.25 || !isRate && (b.preset == "pi4" && mean > 0.2 || factor > 2) {
			t.Errorf("the %s are too far off", kind)
		}
	}
}
