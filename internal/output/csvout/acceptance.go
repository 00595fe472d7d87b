package csvout

import (
	"cmp"
	"iter"

	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// CollectAcceptance writes the CSV files of a sweep of random sets. It has no seeds to sum up, so both are the same.
func CollectAcceptance(folder *sweep.Folder) (*sweep.SetsSummary, error) {
	summary := folder.SummarizeSets()
	resultsErr := writeInto(folder, sweep.ResultsFile, Acceptance(summary))
	summaryErr := writeInto(folder, sweep.SummaryFile, Acceptance(summary))
	return summary, cmp.Or(resultsErr, summaryErr)
}

// Acceptance yields a row for each point of a sweep of random sets.
func Acceptance(s *sweep.SetsSummary) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for i := range s.Acceptance {
			a := &s.Acceptance[i]
			row := keyColumns(s.Axes, a.Values).With(
				"sets", a.Sets, "proved", a.Proved, "observed", a.Observed,
				"late", a.Late, "unjudged", a.Unjudged, "refused", a.Refused,
				"proved_share", a.Share(a.Proved), "no_late_job_share", a.Share(a.Passed()),
				"mean_weight", a.MeanWeight(), "proved_by_repetition", a.Repeating,
				"late_after_a_tenth", a.SlowToFail, "late_by_caches", a.LateByCaches,
				"first_late_set", a.FirstLate, "missing", a.Missing,
			)
			if !yield(row) {
				return
			}
		}
	}
}
