package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
)

// A partitionedTask may fill only a part of the shared cache.
type partitionedTask struct {
	name string
	arch.PartitionFit
	isTooSlow bool
}

// partitionNotes give each task's partition beside its footprint, starting with the tightest.
func partitionNotes(level string, tasks []partitionedTask) (notes []string) {
	const maxNotes = 3
	tightness := func(t partitionedTask) float64 { return float64(t.Footprint) / float64(max(1, t.Size)) }
	slices.SortStableFunc(tasks, func(a, b partitionedTask) int { return cmp.Compare(tightness(b), tightness(a)) })
	for _, t := range tasks[:min(len(tasks), maxNotes)] {
		note := fmt.Sprintf("The partition of %s holds %s of the %s, and its first job touches %s%s.",
			t.name, roundedSize(t.Size), level, atLeast(t.AtLeast), roundedSize(t.Footprint))
		if t.isTooSlow && t.Footprint > t.Size {
			note += " That does not fit; if the task uses its data again, give it a larger partition."
		}
		notes = append(notes, note)
	}
	if more := len(tasks) - maxNotes; more > 0 {
		notes = append(notes, fmt.Sprintf("With more room for their footprints: %s, which --format json gives.",
			Plural(more, "other task")))
	}
	return notes
}

func roundedSize(bytes int64) string {
	const kib, mib = 1 << 10, 1 << 20
	if bytes >= mib {
		return fmt.Sprintf("%.4g MiB", float64(bytes)/mib)
	}
	return fmt.Sprintf("%.4g KiB", float64(bytes)/kib)
}
