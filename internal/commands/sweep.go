package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/studies/slurm"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/units"
)

type sweepFlags struct {
	study.Flags
	slurm.Options
	traces          traceFlags
	machine         string
	pictures        pictureFiles
	out             string
	backend         choice
	workers         int
	noWait, collect bool
}

var slurmFlags = []string{"partition", "account", "time", "mem", "points-per-task", "no-wait"}

func (a *app) sweepCommand() *cobra.Command {
	f := sweepFlags{
		backend: choose("local", "slurm"),
		workers: runtime.GOMAXPROCS(0),
		Options: slurm.Options{PerTask: 1},
	}
	c := &cobra.Command{
		Use:   "sweep FILE|TRACE... --out DIR",
		Short: "Run every combination of some keys' values",
		Long: `Run every combination of some keys' values. FILE is an experiment or a study.
Each finished point is kept in DIR, and the same command again runs only what is
missing. DIR/results.csv has a row for each point.

Given recordings or traces, or a study with the key programs, it runs each
program at each point, and gives IPC, MPKI and the speed-up over a baseline.
--set then takes instructions.skip, instructions.warmup and
instructions.measure. With --estimate each program runs once, and each other
last level costs a small part of a run.`,
		Example: "  spreadsim sweep basic --vary machine.l2.size=512KiB..4MiB " +
			"--vary scheduler.spread=false,true --out sizes\n" +
			"  spreadsim sweep --collect --out sizes --plot sizes.svg\n" +
			"  spreadsim sweep llc --baseline machine.l3.size=2MiB --out llc",
		ValidArgsFunction: completeExperiment, Args: f.checkUsage,
		RunE: func(c *cobra.Command, args []string) error { return a.sweep(c, &f, args) },
	}
	flags := c.Flags()
	settingsFlag(c, &f.Set)
	flags.StringArrayVar(&f.Vary, "vary", nil,
		"vary a key: `KEY=A,B` or KEY=LOW..HIGH, where sizes double (repeatable)")
	flags.StringVar(&f.machine, "machine", "", "programs: take the machine from this experiment `FILE`, or preset")
	flags.StringArrayVar(&f.Baseline, "baseline", nil,
		"programs: a varied key's value at the baseline, as `KEY=VALUE`, if not its first (repeatable)")
	flags.BoolVar(&f.Estimate, "estimate", false,
		"programs: estimate the points from one full run of each program, where only the last level varies")
	f.traces.register(c)
	flags.StringVar(&f.Seeds, "seeds", "", "run each combination with `N` seeds, for a mean and a confidence interval")
	flags.StringVar(&f.Target, "target-miss-ratio", "",
		"name the smallest shared cache with at most this `RATIO`, such as 0.25 or 25%")
	flags.StringVar(&f.TargetLateJobs, "target-late-jobs", "",
		"name the smallest shared cache with at most `N` late jobs under every seed")
	flags.BoolVar(&f.ScheduleOnly, "schedule-only", false, "run only the scheduler, without the caches")
	flags.StringVar(&f.out, "out", "", "the sweep's folder, `DIR`")
	flags.BoolVar(&f.collect, "collect", false, "run nothing; write the tables from the points that DIR has")
	boundedVar(c, &f.workers, "workers", 1, 4096, "points to run at once on this host")
	f.backend.register(c, flags, "backend", "where the points run")
	flags.StringVar(&f.Partition, "partition", "", "Slurm: the partition")
	flags.StringVar(&f.Account, "account", "", "Slurm: the account to charge")
	flags.StringVar(&f.Time, "time", "", "Slurm: the time limit of each array task, as sbatch takes it")
	flags.StringVar(&f.Memory, "mem", "", "Slurm: the memory of each array task, as sbatch takes it")
	boundedVar(c, &f.PerTask, "points-per-task", 1, study.MostPoints,
		"Slurm: points in each array task, raised if MaxArraySize needs it")
	flags.BoolVar(&f.noWait, "no-wait", false, "Slurm: submit and return; --collect gathers the results later")
	a.pictureFlags(c, &f.pictures)
	metricFlag(c, &f.pictures)
	a.profileFlags(flags)
	_ = c.MarkFlagRequired("out") // fails only for a flag that does not exist
	return c
}

func (f *sweepFlags) checkUsage(c *cobra.Command, args []string) error {
	for _, name := range slurmFlags {
		if c.Flags().Changed(name) && f.backend.value != "slurm" {
			return fmt.Errorf("--%s needs --backend slurm", name)
		}
	}
	switch {
	case len(args) > 0:
		return nil
	case !f.collect:
		return errors.New("sweep takes one argument, an experiment file or a built-in name, or else traces, and got 0")
	case f.ScheduleOnly:
		return errors.New("--schedule-only needs the experiment or study; --collect alone takes the folder as it is")
	case f.Estimate:
		return errors.New("--estimate needs the study or its traces; --collect alone takes the folder as it is")
	case len(f.Baseline) > 0:
		return errors.New("--baseline needs the study or its traces; with them it runs nothing that has finished")
	}
	return nil
}

// load reads the experiment, study or traces that the arguments name.
func (f *sweepFlags) load(ctx context.Context, args []string) (s *study.Study, err error) {
	if err := f.traces.check(); err != nil {
		return nil, err
	}
	f.TraceColumns = f.traces.columns
	if f.traces.format.value != "auto" {
		f.TraceFormat = f.traces.format.value
	}
	if f.machine != "" {
		f.Machine, err = machineKeyOf(f.machine)
		if err != nil {
			return nil, err
		}
	}
	return study.LoadArguments(ctx, configs.Files(), args, f.Flags)
}

// loadStudy loads the study and opens the outputs. It returns nil for --collect without a FILE, which takes the
// study from the folder.
func (a *app) loadStudy(c *cobra.Command, f *sweepFlags, args []string) (s *study.Study, err error) {
	if len(args) > 0 {
		s, err = f.load(c.Context(), args)
	} else {
		_, err = sweep.Read(f.out)
	}
	if err != nil {
		return nil, err
	}
	if s != nil && s.NeedsEstimate() && !s.Estimate {
		return nil, fault.At(args[0], "the policy opt needs to know the future, so it needs --estimate")
	}
	// The other outputs may go into the folder.
	if err := os.MkdirAll(f.out, 0o777); err != nil {
		return nil, fault.File(f.out, err)
	}
	a.files.ProtectSweep(f.out)
	return s, a.openOutputs(c)
}

func (a *app) sweep(c *cobra.Command, f *sweepFlags, args []string) (err error) {
	ctx := c.Context()
	s, err := a.loadStudy(c, f, args)
	if err != nil {
		return err
	}
	folder, err := sweep.Open(ctx, f.out)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, folder.Close()) }()
	if folder.LockError != nil {
		warn("%s cannot be locked (%v), so nothing keeps a second sweep out of it", f.out, folder.LockError)
	}
	if s != nil {
		if !hasWarningsInResult(s) {
			warnAll(s.Warnings())
		}
		if err := folder.Plan(ctx, s); err != nil {
			return err
		}
		if !f.collect && s.EstimateSavesMuch() && len(folder.Missing()) > 0 {
			warn("every point is run in full. --estimate would run each program once, " +
				"and estimate most points at a tenth of their cost or less")
		}
	}
	switch {
	case f.collect:
	case f.backend.value == "slurm":
		err = f.runOnSlurm(ctx, folder, s)
		if err == nil && f.noWait && len(folder.Missing()) > 0 {
			if hasWarningsInResult(s) {
				warnAll(s.Warnings())
			}
			return nil
		}
	default:
		reduceGCFrequency(s)
		missing := announceMissing(folder)
		bar := startProgress(report.PluralOf(unitOf(folder)), int64(len(missing)))
		err = folder.RunLocal(ctx, s, missing, f.workers, bar.step)
		bar.finish()
	}
	if errors.Is(err, context.Canceled) {
		// Writing a large sweep's CSV files takes longer than gracePeriod, so the process may exit before that ends.
		warn("stopping; `spreadsim sweep --collect` writes the tables at any time")
	}
	result, collectErr := collect(folder)
	if errors.Is(err, context.Canceled) {
		warn("%d of %d %s are finished and kept; the same command runs the rest",
			folder.Runs()-result.unfinished, folder.Runs(), report.PluralOf(unitOf(folder)))
	}
	if err := cmp.Or(err, collectErr); err != nil {
		return err
	}
	rows := "each point"
	if folder.HasPrograms() {
		rows = "each program at each point"
	}
	warn("a row for %s is in %s", rows, filepath.Join(f.out, sweep.ResultsFile))
	return errors.Join(a.writeResult(result.summary, result.report(), f.pictures), result.unfinishedError(folder))
}

func hasWarningsInResult(s *study.Study) bool { return s.Suite != nil || s.RandomSets != nil }

// reduceGCFrequency trades a little memory for speed. Each point leaves its
// tag arrays as garbage, and on a small heap the collector would run every few
// points and slow all workers.
func reduceGCFrequency(s *study.Study) {
	if s.MostCache <= 32*units.MiB && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(400)
	}
}

// unitOf names what a sweep's progress is counted in. A point of a study of programs takes several runs.
func unitOf(folder *sweep.Folder) string {
	if folder.HasPrograms() {
		return "run"
	}
	if folder.HasRandomSets() {
		return "batch"
	}
	return "point"
}

// announceMissing returns the runs that are still to be made, and tells the user if some have finished already.
func announceMissing(folder *sweep.Folder) []int {
	missing := folder.Missing()
	if done := folder.Runs() - len(missing); done > 0 {
		warn("%d of %s finished already; %d to run", done, report.Plural(folder.Runs(), unitOf(folder)), len(missing))
	}
	return missing
}
