package commands

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

type generateFlags struct {
	taskgen.Parameters
	method                  choice
	settings                []string
	workingSet, margin, out string
	// addsWorkloads says that a flag has turned the caches on.
	addsWorkloads bool
}

func (a *app) generateCommand() *cobra.Command {
	f := generateFlags{Parameters: taskgen.DefaultParameters(), method: choose("table1", "uunifast")}
	c := &cobra.Command{
		Use:   "generate",
		Short: "Draw seeded random task sets with groups, as experiment files",
		Long: `Draw seeded random task sets with groups, as experiment files. To judge many
sets under several policies, sweep a study that has these flags under its key
generate; "spreadsim init --random-sets" writes one. A study's defaults are
--method uunifast --max-group 1 --max-weight 1.`,
		Example: `  spreadsim generate --max-weight 1/3 --seed 7
  spreadsim generate --method uunifast --tasks 12 --utilization 3.5 --sets 10 --out sets`,
		Args: f.checkUsage,
		RunE: func(c *cobra.Command, _ []string) error {
			if err := f.prepare(); err != nil {
				return err
			}
			if err := a.openOutputs(c); err != nil {
				return err
			}
			return a.generate(c.Context(), &f)
		},
	}
	flags := c.Flags()
	f.method.register(c, flags, "method",
		"the generator of Table 1, which fills the cores exactly, or UUniFast-Discard")
	flags.Uint64Var(&f.Seed, "seed", f.Seed, "the generator's seed")
	boundedVar(c, &f.Sets, "sets", 1, 1_000_000, "how many sets")
	flags.StringVar(&f.out, "out", "", "write one file a set into this `DIR`, not to standard output")
	boundedVar(c, &f.Cores, "cores", 1, 64, "how many cores")
	boundedVar(c, &f.MaxGroup, "max-group", 1, 64, "the largest group; if not given, no more than the cores")
	flags.StringVar(&f.MaxWeight, "max-weight", f.MaxWeight, "the largest `WEIGHT` of a task")
	flags.BoolVar(&f.UnitCost, "unit-cost", false, "table1: give every task a cost of 1, as in the EDF rows")
	boundedVar(c, &f.Tasks, "tasks", 1, sched.MaxTasks, "uunifast: how many tasks")
	flags.Float64Var(&f.Utilization, "utilization", 0,
		"uunifast: the total weight (default: three quarters of the cores)")
	boundedVar(c, &f.MinPeriod, "min-period", 1, 1e9, "uunifast: the shortest period, in quanta")
	boundedVar(c, &f.MaxPeriod, "max-period", 1, 1e9, "uunifast: the longest period, in quanta")
	flags.StringVar(&f.workingSet, "working-set", f.WorkingSet.String(),
		"if given, each task gets a workload over this `SIZE` that takes its cost when alone")
	flags.StringVar(&f.margin, "margin", "0",
		"if given, likewise, but each cost exceeds that time by this `SHARE`, such as 20%")
	settingsFlag(c, &f.settings)
	a.profileFlags(flags)
	return c
}

func flagOfKey(key string) string { return strings.ReplaceAll(key, "_", "-") }

func (f *generateFlags) checkUsage(c *cobra.Command, args []string) error {
	isGiven := func(key string) bool { return c.Flags().Changed(flagOfKey(key)) }
	f.Method = f.method.value
	for _, only := range taskgen.MethodKeys {
		if isGiven(only.Key) && f.Method != only.Method {
			return fmt.Errorf("--%s needs --method %s", flagOfKey(only.Key), only.Method)
		}
	}
	f.Complete(isGiven)
	f.addsWorkloads = isGiven("working_set") || isGiven("margin")
	return cobra.NoArgs(c, args)
}

// prepare checks the flags' values, and makes the output folder.
func (f *generateFlags) prepare() (err error) {
	var problems fault.List
	if err := f.WorkingSet.UnmarshalText([]byte(f.workingSet)); err != nil {
		problems.AddAt("--working-set", "", "%v", err)
	}
	if f.Margin, err = number.Float(f.margin); err != nil {
		problems.AddAt("--margin", "", "%v", err)
	}
	if !(f.Utilization > 0 && f.Utilization <= float64(f.Cores)) {
		problems.AddAt("--utilization", "", "it must be above 0 and at most the number of cores, %d", f.Cores)
	}
	if len(problems) == 0 {
		for _, p := range slices.Concat(keys.Check(f.Parameters), fault.Of(f.Validate())) {
			problems.AddAt("--"+flagOfKey(p.Key), "", "%s", p.Cause)
		}
	}
	if setting, ok := specfile.FindSetting(f.settings, "machine.cores"); ok {
		problems.AddAt(setting, "", "the set is drawn for the number of cores, so give it with --cores")
	}
	if f.Sets > 1 && f.out == "" {
		problems.AddAt("--sets", "", "more than one set needs --out DIR")
	}
	if len(problems) == 0 && f.out != "" {
		if err := os.MkdirAll(f.out, 0o777); err != nil {
			return fault.File(f.out, err)
		}
	}
	return problems.Err()
}

func (a *app) generate(ctx context.Context, f *generateFlags) error {
	template := arch.DefaultSpec()
	template.Machine.Cores = f.Cores
	generator := acceptance.NewGenerator(ctx, template, f.Parameters)
	for set := range f.Sets {
		drawn, err := generator.Draw(set)
		if err != nil {
			return err
		}
		spec, err := f.finish(ctx, drawn)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		path := ""
		if f.out != "" {
			path = filepath.Join(f.out, drawn.Name+a.experimentSuffix())
		}
		data, err := a.formatExperiment(spec, true, nil)
		if err == nil {
			err = a.writeExperiment(path, data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// finish applies the settings to a set, and then chooses what depends on them: its length and any workloads.
func (f *generateFlags) finish(ctx context.Context, spec arch.Spec) (arch.Spec, error) {
	spec.Quanta = acceptance.ShortLength(&spec)
	if f.addsWorkloads {
		spec.Scheduler.Execution = "simulated"
		spec.Scheduler.Overrun = acceptance.OverrunRule
	}
	spec, err := withSettings(spec, f.settings)
	_, hasLength := specfile.FindSetting(f.settings, "quanta")
	switch {
	case err != nil:
	case f.addsWorkloads:
		template := spec
		if !hasLength {
			template.Quanta = 0
		}
		if err = acceptance.NewGenerator(ctx, template, f.Parameters).AddWorkloads(&spec); err == nil {
			err = spec.Validate()
		}
	case !hasLength:
		spec.Quanta, err = acceptance.LengthToLateJob(ctx, spec)
	}
	return spec, err
}
