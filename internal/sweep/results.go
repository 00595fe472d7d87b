package sweep

import (
	"cmp"
	"io"
	"iter"
	"path/filepath"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/atomicfile"
	"github.com/spreadsim/spreadsim/internal/sheet"
	"github.com/spreadsim/spreadsim/internal/study"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func keyColumns(grid study.Grid, values []string) (row sheet.Row) {
	for i, value := range values {
		row = append(row, sheet.Field{Name: grid[i].Key, Value: value})
	}
	return row
}

func figureColumns(r *arch.Result) sheet.Row {
	var largest sched.Slot
	var sum, quanta int64
	for _, g := range r.Groups {
		for _, bar := range g.Spread.Histogram {
			largest, sum, quanta = max(largest, bar.Spread), sum+int64(bar.Spread)*bar.Quanta, quanta+bar.Quanta
		}
	}
	spreads := sheet.Row{}.With("max_spread", largest, "mean_spread", float64(sum)/float64(quanta))
	if quanta == 0 {
		spreads = spreads.Blank()
	}
	return slices.Concat(sheet.Usage(r.Usage), sheet.Events(r.Events), spreads).
		With("spread_bound", r.SpreadBound, "l2_size_bytes", r.Experiment.Machine.L2.Size)
}

// Rows yields a row for every point, reading one point at a time.
func (f *Folder) Rows(yield func(sheet.Row) bool) {
	grid, blank := f.manifest.Axes, figureColumns(&arch.Result{}).Blank()
	for point, hash := range f.manifest.Points {
		figures, status := blank, "missing"
		if result := f.load(hash); result != nil {
			figures, status = figureColumns(result), "ok"
		} else if f.failure(hash) != "" {
			status = "failed"
		}
		if !yield(slices.Concat(keyColumns(grid, grid.Values(point)), figures).With("status", status, "point", hash)) {
			return
		}
	}
}

// Collect writes the folder's tables from the points that have finished.
func (f *Folder) Collect() (*Summary, error) {
	write := func(name string, rows iter.Seq[sheet.Row]) error {
		return atomicfile.Write(filepath.Join(f.Dir, name), func(w io.Writer) error { return sheet.Write(w, rows) })
	}
	summary := f.Summarize()
	return summary, cmp.Or(write(ResultsFile, f.Rows), write(summaryFile, summary.Rows))
}

// Rows yields a row for each mean.
func (s *Summary) Rows(yield func(sheet.Row) bool) {
	grid := s.Grid()
	for _, m := range s.Means {
		if !yield(keyColumns(grid, m.Values).With("seeds", m.Seeds, "l2_miss_ratio", m.MissRatio, "l2_miss_ratio_ci95", m.CI95, "cut_off", m.CutOff)) {
			return
		}
	}
}
