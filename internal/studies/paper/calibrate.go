package paper

import (
	"context"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/units"
)

// Grid returns the candidates that Calibrate chooses among.
func Grid() (grid []Fit) {
	for _, window := range []units.Lines{15000, 15500, 16000, 16500, 17000} {
		for _, slide := range []units.Lines{2200, 2600, 3000, 3400} {
			for _, hot := range []units.Lines{64, 66, 68} {
				for _, private := range []float64{0.04, 0.05, 0.06, 0.07} {
					grid = append(grid, Fit{window, slide, hot, private})
				}
			}
		}
	}
	return grid
}

// Calibration is a fit to the whole table, and one without each task set.
type Calibration struct {
	arch.Header
	Candidates int       `json:"candidates"`
	Fitted     Fit       `json:"fitted"`
	Error      Error     `json:"error"`
	HeldOut    []HeldOut `json:"held_out"`
}

// HeldOut is the error on a task set of the fit to the other four.
type HeldOut struct {
	TaskSet string `json:"task_set"`
	Fitted  Fit    `json:"fitted"`
	Error   Error  `json:"error"`
}

// Calibrate simulates the table for each candidate, calling done after each run.
func Calibrate(ctx context.Context, grid []Fit, done func()) (*Calibration, error) {
	tables := make([][]float64, len(grid))
	for i, fit := range grid {
		var err error
		if tables[i], err = simulateTable(ctx, []string{"workload={" + fit.String() + "}"}, done); err != nil {
			return nil, err
		}
	}
	best := bestFit(tables, everySet)
	c := &Calibration{Header: header.New("calibration"), Candidates: len(grid), Fitted: grid[best], Error: errorOver(tables[best], everySet)}
	for out, name := range taskSets {
		best = bestFit(tables, func(set int) bool { return set != out })
		c.HeldOut = append(c.HeldOut, HeldOut{name, grid[best], errorOver(tables[best], func(set int) bool { return set == out })})
	}
	return c, nil
}

// bestFit minimises the sum of squared errors over the task sets that count.
func bestFit(tables [][]float64, counts func(taskSet int) bool) (best int) {
	squares := make([]float64, len(tables))
	for t, ratios := range tables {
		for i, ratio := range ratios {
			if counts(i / Schedulers) {
				squares[t] += (ratio - printedTable3[i]) * (ratio - printedTable3[i])
			}
		}
		if squares[t] < squares[best] {
			best = t
		}
	}
	return best
}
