// Package machines validates the presets: it compares their simulated times with those measured on real
// boards and in the SESC simulator.
package machines

import (
	"context"
	"math"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
)

// Result is all the comparisons.
type Result struct {
	arch.Header
	Comparisons []Comparison `json:"comparisons"`
}

// Comparison is one kind of measurement on one preset.
type Comparison struct {
	Name   string `json:"name"`
	Preset string `json:"preset"`
	Title  string `json:"title"`
	// Source names who measured the figures that are not ours.
	Source string `json:"source"`
	Note   string `json:"note,omitempty"`
	Rows   []Row  `json:"rows"`
	// The errors are relative, over the rows that have been measured.
	MeanError  float64 `json:"mean_error"`
	WorstError float64 `json:"worst_error"`
}

// Row is one measurement, and the simulation of it.
type Row struct {
	Case     string   `json:"case"`
	Measured *float64 `json:"measured"`
	Ours     float64  `json:"ours"`
	Error    *float64 `json:"error"`
	// Fitted says that a parameter of the preset was fitted to this row.
	Fitted bool `json:"fitted"`

	simulate simulation
}

// A simulation returns the simulator's figure for a row, in the unit of the measurement.
type simulation func(context.Context) (float64, error)

func row(name string, measured float64, simulate simulation) Row {
	return Row{Case: name, Measured: &measured, simulate: simulate}
}

func fitted(r Row) Row {
	r.Fitted = true
	return r
}

// RowCount returns how many rows there are.
func RowCount() (n int) {
	for _, c := range comparisons() {
		n += len(c.Rows)
	}
	return n
}

// Compare simulates every row on all host cores, and calls step after each.
func Compare(ctx context.Context, step func()) (*Result, error) {
	result := &Result{Header: header.New("machines"), Comparisons: comparisons()}
	var rows []*Row
	for _, c := range result.Comparisons {
		for i := range c.Rows {
			rows = append(rows, &c.Rows[i])
		}
	}
	err := parallel.Each(ctx, len(rows), func(ctx context.Context, i int) (err error) {
		defer step()
		rows[i].Ours, err = rows[i].simulate(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := range result.Comparisons {
		result.Comparisons[i].setErrors()
	}
	return result, nil
}

// setErrors computes each row's relative error, and their mean and maximum.
func (c *Comparison) setErrors() {
	sum, measured := 0.0, 0
	for i, r := range c.Rows {
		if r.Measured == nil {
			continue
		}
		relative := r.Ours / *r.Measured - 1
		c.Rows[i].Error = &relative
		sum += math.Abs(relative)
		measured++
		c.WorstError = max(c.WorstError, math.Abs(relative))
	}
	c.MeanError = sum / float64(measured)
}
