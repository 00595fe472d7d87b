// Package paper reruns the experiments of Anderson and Calandrino, "Parallel
// Real-Time Task Scheduling on Multicore Platforms" (2006), and holds the
// figures that it prints.
package paper

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/units"
)

// taskSets are the rows of Tables 2 and 3.
var taskSets = []string{"BASIC", "LONGER_BASIC", "ONE_PROC", "MAX_PARA", "NO_PARA"}

// Schedulers is the number of Table 3's columns: PD², then EDF, each without
// and with the spread rules.
const Schedulers = 4

// Table3Cells is the number of cells in Table 3.
const Table3Cells = 5 * Schedulers

// publishedTable3 holds the paper's L2 miss ratios, row by row.
var publishedTable3 = [Table3Cells]float64{
	0.7957, 0.6379, 0.7918, 0.6374,
	0.6054, 0.5536, 0.4027, 0.3489,
	0.8093, 0.5253, 0.8092, 0.5260,
	0.2343, 0.2335, 0.2345, 0.2346,
	0.7902, 0.7873, 0.7872, 0.7902,
}

// asWritten selects the default workload, which is the one that the paper describes.
const asWritten = "workload={}"

// Fit holds the workload parameters that are fitted to the table.
type Fit struct {
	Window  units.Lines `json:"window"`
	Slide   units.Lines `json:"slide"`
	Hot     units.Lines `json:"hot"`
	Private float64     `json:"private"`
}

func (f Fit) String() string {
	return fmt.Sprintf("window: %d, slide: %d, hot: %d, private: %g", f.Window, f.Slide, f.Hot, f.Private)
}

// Cell is one L2 miss ratio: the paper's, and ours with both workloads.
type Cell struct {
	TaskSet    string  `json:"task_set"`
	Policy     string  `json:"policy"`
	Spread     bool    `json:"spread"`
	Paper      float64 `json:"paper"`
	AsWritten  float64 `json:"as_written"`
	Calibrated float64 `json:"calibrated"`
}

// Error is the distance from the paper's ratios over some cells.
type Error struct {
	Mean  float64 `json:"mean"`
	Worst float64 `json:"worst"`
}

// Table3 is the paper's Table 3 beside ours.
type Table3 struct {
	arch.Header
	Settings        []string `json:"settings,omitempty"`
	Fitted          Fit      `json:"fitted"`
	Cells           []Cell   `json:"cells"`
	AsWrittenError  Error    `json:"as_written_error"`
	CalibratedError Error    `json:"calibrated_error"`
}

func cellAt(i int) Cell {
	return Cell{
		TaskSet: taskSets[i/Schedulers],
		Policy:  []string{"pd2", "edf"}[i%Schedulers/2],
		Spread:  i%2 == 1,
		Paper:   publishedTable3[i],
	}
}

func builtIn(name string, settings ...string) (arch.Spec, error) {
	tree, err := specfile.OpenBuiltIn(configs.Files(), name)
	if err != nil {
		return arch.Spec{}, err
	}
	return specfile.Experiment(tree, settings...)
}

func (c Cell) spec(settings []string) (arch.Spec, error) {
	column := []string{"scheduler.policy=" + c.Policy, fmt.Sprint("scheduler.spread=", c.Spread)}
	return builtIn("table3/"+strings.ToLower(c.TaskSet), slices.Concat(settings, column)...)
}

// simulateTable returns the twenty miss ratios, calling done after each.
func simulateTable(ctx context.Context, settings []string, done func()) ([]float64, error) {
	specs := make([]arch.Spec, Table3Cells)
	for i := range specs {
		var err error
		specs[i], err = cellAt(i).spec(settings)
		if err != nil {
			return nil, err
		}
	}
	ratios := make([]float64, Table3Cells)
	return ratios, parallel.Each(ctx, Table3Cells, func(ctx context.Context, i int) error {
		result, err := arch.Run(ctx, specs[i])
		if err == nil {
			ratios[i] = result.L2.MissRatio
			done()
		}
		return err
	})
}

// errorOver compares the ratios of the included task sets with the paper's.
func errorOver(ratios []float64, includes func(taskSet int) bool) (e Error) {
	cells := 0
	for i, ratio := range ratios {
		if includes(i / Schedulers) {
			distance := math.Abs(ratio - publishedTable3[i])
			e.Mean += distance
			e.Worst = max(e.Worst, distance)
			cells++
		}
	}
	e.Mean /= float64(cells)
	return e
}

func everySet(int) bool { return true }

// ReproduceTable3 simulates every cell twice, and calls done after each run.
// The settings apply to all.
func ReproduceTable3(ctx context.Context, settings []string, done func()) (*Table3, error) {
	if setting, ok := specfile.FindSetting(settings, "scheduler.policy", "scheduler.spread"); ok {
		return nil, fault.At(setting, "the table's columns set this key; `spreadsim run` takes any scheduler")
	}
	calibrated, err := simulateTable(ctx, settings, done)
	if err != nil {
		return nil, err
	}
	written, err := simulateTable(ctx, slices.Concat([]string{asWritten}, settings), done)
	if err != nil {
		return nil, err
	}
	first, err := cellAt(0).spec(nil)
	w := first.Workload
	table := &Table3{
		Header:          header.New("table3"),
		Settings:        settings,
		Fitted:          Fit{w.Window, w.Slide, w.Hot, w.Private},
		AsWrittenError:  errorOver(written, everySet),
		CalibratedError: errorOver(calibrated, everySet),
	}
	for i := range Table3Cells {
		cell := cellAt(i)
		cell.AsWritten = written[i]
		cell.Calibrated = calibrated[i]
		table.Cells = append(table.Cells, cell)
	}
	return table, err
}

// LoadTable3 reads what the settings bring into any cell, so that those files are known as inputs before a run.
func LoadTable3(settings []string) {
	for i := range Table3Cells {
		_, _ = cellAt(i).spec(settings) // ReproduceTable3 reports what is wrong.
	}
}
