package paper

import (
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestTable3(t *testing.T) {
	table, err := ReproduceTable3(t.Context(), nil, func() {})
	if err != nil {
		t.Fatal(err)
	}
	// An independent tag-only model of the workload as written gives these.
	prototype := []float64{
		100, 87.5, 100, 87.5,
		100, 95, 97.4, 94.7,
		100, 75, 100, 75,
		25, 25, 25, 25,
		100, 100, 100, 100,
	}
	var sum, worst float64
	for i, c := range table.Cells {
		if math.Abs(100*c.AsWritten-prototype[i]) > 0.2 {
			t.Errorf("%+v: as written, the prototype has %v", c, prototype[i])
		}
		distance := math.Abs(c.Calibrated - c.Paper)
		sum += distance
		worst = max(worst, distance)
	}
	if want := (Error{sum / 20, worst}); table.CalibratedError != want || want.Mean > 0.01 || want.Worst > 0.03 {
		t.Errorf("the calibrated error is %+v, given as %+v", want, table.CalibratedError)
	}
	for i := range Table3Cells {
		spec, _ := cellAt(i).spec(nil)
		if w := spec.Workload; (Fit{w.Window, w.Slide, w.Hot, w.Private}) != table.Fitted {
			t.Errorf("cell %d has a workload of its own: %+v", i, w)
		}
	}
}

func TestAHeldOutSetHasNoSayInItsFit(t *testing.T) {
	near, exactButOne := publishedTable3, publishedTable3
	for i := range near {
		near[i] += 0.01
	}
	exactButOne[5] += 0.5
	tables := [][]float64{near[:], exactButOne[:]}
	all := bestFit(tables, everySet)
	without := bestFit(tables, func(set int) bool { return set != 1 })
	if all != 0 || without != 1 {
		t.Errorf("chose %d on all, and %d without the second set", all, without)
	}
}

func TestCalibrationPrefersTheShippedFit(t *testing.T) {
	spec, _ := cellAt(0).spec(nil)
	shipped := Fit{spec.Workload.Window, spec.Workload.Slide, spec.Workload.Hot, spec.Workload.Private}
	c, err := Calibrate(t.Context(), []Fit{{Window: 1000}, shipped}, func() {})
	if err != nil || c.Fitted != shipped || len(c.HeldOut) != 5 || !slices.Contains(CalibrationGrid(), shipped) {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestTable1(t *testing.T) {
	table, err := ReproduceTable1(t.Context(), 300, 1, func() {})
	if err != nil || len(table.Rows) != 8 {
		t.Fatal(err)
	}
	for _, row := range table.Rows {
		var largest sched.Slot
		for size, ours := range row.Sizes {
			largest = max(largest, ours.Max)
			// A full run's means lie within 0.15 of the paper's. The rest of the slack is for this small sample.
			isFarOff := math.Abs(ours.Mean-row.Paper[size].Mean) > 0.2
			if ours.Min != 1 || row.Spread && row.Policy == "pd2" && isFarOff {
				t.Errorf("%s %s, size %s: %+v", row.Policy, row.MaxWeight, size, ours)
			}
		}
		if row.Spread && largest > 3 || !row.Spread && largest < 10 {
			t.Errorf("%+v", row)
		}
	}
}

func TestTable1IsTheSameOnAnyNumberOfWorkers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, _ := ReproduceTable1(t.Context(), 10, 5, func() {})
	runtime.GOMAXPROCS(7)
	if seven, _ := ReproduceTable1(t.Context(), 10, 5, func() {}); one == nil || !reflect.DeepEqual(one, seven) {
		t.Errorf("one: %+v\nseven: %+v", one, seven)
	}
}

func TestStoppingAtTheHyperperiodChangesNothing(t *testing.T) {
	for seed := range uint64(160) {
		c := categories[seed%4]
		limits := taskgen.Limits{Cores: 4, MaxGroup: 4, MaxWeight: c.maxWeight}
		groups, _ := taskgen.Table1(limits, c.policy == "edf", rng.New(seed))
		config := sched.Config{Options: sched.DefaultOptions(), Cores: 4, Tasks: taskgen.Tasks(groups)}
		config.Options.Policy = c.policy
		config.Options.Spread = seed%8 < 4
		scheduler, _ := sched.New(config)
		for range taskgen.Table1Slots {
			scheduler.Next()
		}
		var want rowStats
		want.addGroups(scheduler.Summary().Groups, 1)
		if got, err := collectSpreads(config); err != nil || got != want {
			t.Fatalf("seed %d: got %v, %v; want %v", seed, got, err, want)
		}
	}
}

func TestTheFiguresShowWhatThePaperSays(t *testing.T) {
	all, err := ReproduceFigures(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	var spreads []string
	byName := map[string]Figure{}
	for _, f := range all.Figures {
		byName[f.Name] = f
		if f.Schedule.DeadlineMisses != 0 {
			t.Errorf("%s misses a deadline", f.Name)
		}
		for _, g := range f.Schedule.Groups {
			spreads = append(spreads, fmt.Sprint(f.Name[5:], "=", g.Spread.Max))
		}
	}
	if got := strings.Join(spreads, " "); got != "3(a)=3 3(b)=3 3(c)=2 3(d)=2 5(a)=2 5(a)=6 5(b)=2 5(b)=2" {
		t.Errorf("spreads: %s", got)
	}
	for _, same := range [][2]string{{"Fig. 3(a)", "Fig. 3(b)"}, {"Fig. 3(c)", "Fig. 3(d)"}} {
		if !reflect.DeepEqual(byName[same[0]].Schedule.Slots, byName[same[1]].Schedule.Slots) {
			t.Errorf("%v differ", same)
		}
	}
}
