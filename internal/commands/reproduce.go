package commands

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/studies/machines"
	"github.com/spreadsim/spreadsim/internal/studies/paper"
	"github.com/spreadsim/spreadsim/internal/studies/schedulers"
)

// A reproduction is one of the paper's experiments, or one of the checks against real machines.
type reproduction[T any] struct {
	name, about, example string
	// steps returns how often run calls step, once the flags have been parsed.
	steps  func() int
	run    func(ctx context.Context, step func()) (*T, error)
	layOut func(*T) *report.Report
}

func (r reproduction[T]) command(a *app) *cobra.Command {
	var pictures pictureFiles
	c := &cobra.Command{Use: r.name, Short: r.about, Example: r.example, Args: cobra.NoArgs}
	a.pictureFlags(c, &pictures)
	c.RunE = func(c *cobra.Command, _ []string) error {
		if err := a.openOutputs(c); err != nil {
			return err
		}
		bar := startProgress(c.Name(), int64(r.steps()))
		result, err := r.run(c.Context(), bar.step)
		bar.finish()
		if err != nil {
			return err
		}
		return a.writeResult(result, r.layOut(result), pictures)
	}
	return c
}

func (a *app) reproduceCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "reproduce",
		Short:   "Rerun the paper's tables and figures, or the checks against real machines",
		Example: "  spreadsim reproduce table3",
		Args: func(*cobra.Command, []string) error {
			return errors.New("reproduce takes one of table3, table1, figures, calibration, schedulers and machines")
		},
		Run: func(*cobra.Command, []string) {}, // Without this, cobra skips Args and succeeds.
	}
	c.AddCommand(a.table3Command(), a.table1Command(), a.figuresCommand(), a.calibrationCommand(),
		a.schedulersCommand(), a.machinesCommand())
	a.profileFlags(c.PersistentFlags())
	return c
}

func (a *app) table3Command() *cobra.Command {
	var settings []string
	c := reproduction[paper.Table3]{
		name:    "table3",
		about:   "The paper's L2 miss ratios beside ours",
		example: "  spreadsim reproduce table3 --plot table3.pdf",
		steps:   func() int { return 2 * paper.Table3Cells },
		run: func(ctx context.Context, step func()) (*paper.Table3, error) {
			return paper.ReproduceTable3(ctx, settings, step)
		},
		layOut: report.Table3,
	}.command(a)
	c.PreRun = func(*cobra.Command, []string) { paper.LoadTable3(settings) }
	settingsFlag(c, &settings)
	return c
}

func (a *app) table1Command() *cobra.Command {
	sets := 50_000
	seed := uint64(1)
	c := reproduction[paper.Table1]{
		name:    "table1",
		about:   "The paper's spreads of random task sets beside ours",
		example: "  spreadsim reproduce table1 --sets 200",
		steps:   func() int { return paper.Table1Categories * sets },
		run: func(ctx context.Context, step func()) (*paper.Table1, error) {
			return paper.ReproduceTable1(ctx, sets, seed, step)
		},
		layOut: report.Table1,
	}.command(a)
	boundedVar(c, &sets, "sets", 1, 100_000_000, "task sets in each row")
	c.Flags().Uint64Var(&seed, "seed", seed, "the generator's seed")
	return c
}

func (a *app) figuresCommand() *cobra.Command {
	return reproduction[paper.Figures]{
		name:    "figures",
		about:   "The schedules of the paper's Figs. 2 to 5",
		example: "  spreadsim reproduce figures",
		steps:   func() int { return 0 },
		run:     func(ctx context.Context, _ func()) (*paper.Figures, error) { return paper.ReproduceFigures(ctx) },
		layOut:  report.Figures,
	}.command(a)
}

func (a *app) calibrationCommand() *cobra.Command {
	return reproduction[paper.Calibration]{
		name:    "calibration",
		about:   "The fit behind Table 3's calibrated column, and its cross-validation",
		example: "  spreadsim reproduce calibration   # takes minutes",
		steps:   func() int { return len(paper.CalibrationGrid()) * paper.Table3Cells },
		run: func(ctx context.Context, step func()) (*paper.Calibration, error) {
			return paper.Calibrate(ctx, paper.CalibrationGrid(), step)
		},
		layOut: report.Calibration,
	}.command(a)
}

func (a *app) schedulersCommand() *cobra.Command {
	sets := 200
	seed := uint64(1)
	c := reproduction[schedulers.Result]{
		name:    "schedulers",
		about:   "Regular, spread and cache-aware PD² on random task sets",
		example: "  spreadsim reproduce schedulers --sets 10",
		steps:   func() int { return sets },
		run: func(ctx context.Context, step func()) (*schedulers.Result, error) {
			return schedulers.Compare(ctx, sets, seed, step)
		},
		layOut: report.Schedulers,
	}.command(a)
	boundedVar(c, &sets, "sets", 1, 1_000_000, "how many task sets")
	c.Flags().Uint64Var(&seed, "seed", seed, "the generator's seed")
	return c
}

func (a *app) machinesCommand() *cobra.Command {
	return reproduction[machines.Result]{
		name:    "machines",
		about:   "The presets' cycle counts beside those of real boards and of SESC",
		example: "  spreadsim reproduce machines",
		steps:   machines.RowCount,
		run:     machines.Compare,
		layOut:  report.Machines,
	}.command(a)
}
