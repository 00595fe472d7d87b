package commands

import (
	"fmt"

	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// A sweepResult is what a folder holds, whether it sweeps an experiment, programs or random sets.
type sweepResult struct {
	summary    interface{ Problems() string }
	unfinished int
	// report lays the summary out. Its CSV rows come from the folder, so that they can have every counter.
	report func() *report.Report
}

func resultOfExperiment(folder *sweep.Folder, summary *sweep.Summary) sweepResult {
	return sweepResult{summary, len(summary.Unfinished), func() *report.Report {
		r := report.Sweep(summary)
		r.Rows = csvout.Points(folder, summary)
		return r
	}}
}

func resultOfPrograms(folder *sweep.Folder, summary *sweep.ProgramSummary) sweepResult {
	return sweepResult{summary, len(summary.Unfinished), func() *report.Report {
		r := report.Programs(summary)
		r.Rows = csvout.Programs(folder, summary)
		return r
	}}
}

func resultOfRandomSets(summary *sweep.SetsSummary) sweepResult {
	return sweepResult{summary, len(summary.Unfinished), func() *report.Report { return report.Acceptance(summary) }}
}

// summarize reads a folder without changing it.
func summarize(folder *sweep.Folder) sweepResult {
	if folder.HasRandomSets() {
		return resultOfRandomSets(folder.SummarizeSets())
	}
	if folder.HasPrograms() {
		return resultOfPrograms(folder, folder.SummarizePrograms())
	}
	return resultOfExperiment(folder, folder.Summarize())
}

// collect is summarize, and also writes the folder's CSV files.
func collect(folder *sweep.Folder) (sweepResult, error) {
	if folder.HasRandomSets() {
		summary, err := csvout.CollectAcceptance(folder)
		return resultOfRandomSets(summary), err
	}
	if folder.HasPrograms() {
		summary, err := csvout.CollectPrograms(folder)
		return resultOfPrograms(folder, summary), err
	}
	summary, err := csvout.Collect(folder)
	return resultOfExperiment(folder, summary), err
}

// unfinishedError never counts as bad input, whatever made the runs fail, because the other runs are done.
func (r sweepResult) unfinishedError(folder *sweep.Folder) error {
	if r.unfinished == 0 {
		return nil
	}
	return fmt.Errorf("%s\nno result for %d of %d %s; running the sweep again tries them again",
		r.summary.Problems(), r.unfinished, folder.Runs(), report.PluralOf(unitOf(folder)))
}
