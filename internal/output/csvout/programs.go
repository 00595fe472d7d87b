package csvout

import (
	"cmp"
	"io"
	"iter"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/units"
)

// CollectPrograms writes the two CSV files of a sweep of programs into its folder, from the runs that have finished.
func CollectPrograms(folder *sweep.Folder) (*sweep.ProgramSummary, error) {
	write := func(name string, rows iter.Seq[Row]) error {
		return atomicfile.Write(filepath.Join(folder.Dir, name), func(w io.Writer) error { return Write(w, rows) })
	}
	summary := folder.SummarizePrograms()
	resultsErr := write(sweep.ResultsFile, Programs(folder, summary))
	summaryErr := write(sweep.SummaryFile, ProgramMeans(summary))
	return summary, cmp.Or(resultsErr, summaryErr)
}

// Programs yields a row for each program at each point: its figures, its caches' sizes, and all other counters.
func Programs(folder *sweep.Folder, s *sweep.ProgramSummary) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		figures := programFigures(s.Axes, s.Programs[0])
		counters := slices.DeleteFunc(slices.Clone(sweep.Counters), func(c counter) bool {
			return slices.ContainsFunc(figures, func(f Field) bool { return f.Name == c.Name })
		})
		rest := func(m *sweep.Measurement) Row {
			return append(cacheSizes(&m.Machine), counterColumns(counters).cells(s.Header, &m.Usage)...)
		}
		blank := rest(&sweep.Measurement{}).Blank()
		for result, measured := range folder.Measurements {
			cells := blank
			if measured != nil {
				cells = rest(measured)
				blankAbsentParts(cells, &measured.Machine)
				if measured.IsEstimated {
					blankUnestimated(cells)
				}
			}
			if !yield(append(programFigures(s.Axes, result), cells...)) {
				return
			}
		}
	}
}

// blankAbsentParts empties the cells of an L3 that the machine lacks, and those that only --explain would fill.
func blankAbsentParts(cells Row, machine *arch.Machine) {
	for i, cell := range cells {
		isOfMissKinds := slices.ContainsFunc(sweep.Counters, func(c counter) bool {
			return c.Name == cell.Name && slices.Contains(c.Parts, "miss_kinds")
		})
		if isOfMissKinds || machine.L3 == nil && strings.HasPrefix(cell.Name, "l3_") {
			cells[i].Value = nil
		}
	}
}

// isEstimatedColumn matches the sizes, and the counters that an estimate has.
var isEstimatedColumn = regexp.MustCompile(`^(.*_size_bytes|cycles|branches|mispredictions|(first_)?tlb_misses|` +
	`memory_reads|memory_writes|compulsory_reads|l(1i|1d|2|3)_(demand_|prefetch_)?misses)$`).MatchString

// blankUnestimated empties the cells of the counters that only a run in full has.
func blankUnestimated(cells Row) {
	for i, cell := range cells {
		if !isEstimatedColumn(cell.Name) {
			cells[i].Value = nil
		}
	}
}

// ProgramFigures yields the rows of Programs with only the columns that a summary holds.
func ProgramFigures(s *sweep.ProgramSummary) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for _, result := range s.Programs {
			if !yield(programFigures(s.Axes, result)) {
				return
			}
		}
	}
}

func programFigures(grid study.Grid, r sweep.ProgramResult) Row {
	row := slices.Concat(Row{}.With("program", r.Name, "mix", r.Mix), keysInBytes(grid, r.Values))
	row = row.With("status", r.Status)
	if r.Estimation != nil {
		row = row.With("estimated", r.Estimated, "speedup_estimated", r.SpeedupEstimated, "ipc_ci95", r.IPCCI95,
			"run_in_full", r.RunInFull)
	}
	return row.With(
		"instructions", r.Instructions, "ipc", r.IPC, "speedup", r.Speedup, "mpki", r.MPKI,
		"l1i_mpki", r.L1IMPKI, "l1d_mpki", r.L1DMPKI, "l2_mpki", r.L2MPKI, "l3_mpki", r.L3MPKI,
		"tlb_mpki", r.TLBMPKI, "branch_mpki", r.BranchMPKI,
		"memory_bytes_per_kilo_instruction", r.Traffic, "compulsory_share", r.CompulsoryShare,
	)
}

// keysInBytes has a column for each varied key. A size is a number there, so that it sorts and plots as it is.
func keysInBytes(grid study.Grid, values []string) (row Row) {
	for i, value := range values {
		field := Field{Name: grid[i].Key, Value: value}
		if known, ok := specfile.Lookup(defaultSpec(), field.Name); ok {
			size, isSize := known.Interface().(units.Bytes)
			if isSize && size.UnmarshalText([]byte(value)) == nil {
				field.Value = size
			}
		}
		row = append(row, field)
	}
	return row
}

var defaultSpec = sync.OnceValue(arch.DefaultSpec)

func cacheSizes(m *arch.Machine) Row {
	var l3 *units.Bytes
	if m.L3 != nil {
		l3 = &m.L3.Size
	}
	return Row{}.With(
		"l1i_size_bytes", m.L1I.Size, "l1d_size_bytes", m.L1D.Size, "l2_size_bytes", m.L2.Size, "l3_size_bytes", l3)
}

// ProgramMeans yields a row for the geometric mean at each point, and then one for each mix at each point.
func ProgramMeans(s *sweep.ProgramSummary) iter.Seq[Row] {
	row := func(mix *string, values []string, geomean *float64, m sweep.MixResult) Row {
		cells := slices.Concat(Row{}.With("mix", mix), keysInBytes(s.Axes, values))
		if s.Programs[0].Estimation != nil {
			cells = cells.With("estimated", m.Estimated)
		}
		return cells.With(
			"geomean_speedup", geomean, "weighted_speedup", m.WeightedSpeedup,
			"harmonic_speedup", m.HarmonicSpeedup, "max_slowdown", m.MaxSlowdown,
		)
	}
	return func(yield func(Row) bool) {
		for _, mean := range s.Geomeans {
			if !yield(row(nil, mean.Values, mean.Speedup, sweep.MixResult{Estimated: mean.Estimated})) {
				return
			}
		}
		for _, mix := range s.Mixes {
			if !yield(row(&mix.Name, mix.Values, nil, mix)) {
				return
			}
		}
	}
}
