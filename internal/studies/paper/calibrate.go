package paper

import (
	"context"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/units"
)

// CalibrationGrid returns the candidates that Calibrate chooses among.
func CalibrationGrid() (grid []Fit) {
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

// Calibration is the best fit to the whole of Table 3, with its leave-one-out cross-validation over the task sets.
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
		tables[i], err = simulateTable(ctx, []string{"workload={" + fit.String() + "}"}, done)
		if err != nil {
			return nil, err
		}
	}
	best := bestFit(tables, everySet)
	c := &Calibration{
		Header:     header.New("calibration"),
		Candidates: len(grid),
		Fitted:     grid[best],
		Error:      errorOver(tables[best], everySet),
	}
	for heldOut, name := range taskSets {
		best = bestFit(tables, func(set int) bool { return set != heldOut })
		heldOutError := errorOver(tables[best], func(set int) bool { return set == heldOut })
		c.HeldOut = append(c.HeldOut, HeldOut{name, grid[best], heldOutError})
	}
	return c, nil
}

// bestFit returns the index of the table with the least sum of squared errors over the included task sets.
func bestFit(tables [][]float64, includes func(taskSet int) bool) (best int) {
	squares := make([]float64, len(tables))
	for t, ratios := range tables {
		for i, ratio := range ratios {
			if includes(i / Schedulers) {
				squares[t] += (ratio - publishedTable3[i]) * (ratio - publishedTable3[i])
			}
		}
		if squares[t] < squares[best] {
			best = t
		}
	}
	return best
}
