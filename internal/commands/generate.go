package commands

import (
	"cmp"
	"fmt"
	"math/big"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

type generateFlags struct {
	taskgen.Limits
	taskgen.Demand
	method         choice
	settings       []string
	maxWeight, out string
	unitCost       bool
	sets           int
	seed           uint64
}

func (a *app) generateCommand() *cobra.Command {
	f := generateFlags{
		Limits: taskgen.Limits{Cores: 4, MaxGroup: 4},
		Demand: taskgen.Demand{Tasks: 16, MinPeriod: 10, MaxPeriod: 100},
		method: choose("table1", "uunifast"),
		sets:   1,
	}
	c := &cobra.Command{
		Use:   "generate",
		Short: "Draw seeded random task sets with groups, as experiment files",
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
			for set := range f.sets {
				if err := cmp.Or(c.Context().Err(), a.generate(&f, set)); err != nil {
					return err
				}
			}
			return nil
		},
	}
	flags := c.Flags()
	f.method.register(c, flags, "method",
		"the generator of Table 1, which fills the cores exactly, or UUniFast-Discard")
	flags.Uint64Var(&f.seed, "seed", 1, "the generator's seed")
	boundedVar(c, &f.sets, "sets", 1, 1_000_000, "how many sets")
	flags.StringVar(&f.out, "out", "", "write one file a set into this `DIR`, not to standard output")
	boundedVar(c, &f.Cores, "cores", 1, 64, "how many cores")
	boundedVar(c, &f.MaxGroup, "max-group", 1, 64, "the largest group; if not given, no more than the cores")
	flags.StringVar(&f.maxWeight, "max-weight", "1/2", "the largest `WEIGHT` of a task")
	flags.BoolVar(&f.unitCost, "unit-cost", false, "table1: give every task a cost of 1, as in the EDF rows")
	boundedVar(c, &f.Tasks, "tasks", 1, sched.MaxTasks, "uunifast: how many tasks")
	flags.Float64Var(&f.Utilization, "utilization", 0,
		"uunifast: the total weight (default: three quarters of the cores)")
	boundedVar(c, &f.MinPeriod, "min-period", 1, 1e9, "uunifast: the shortest period, in quanta")
	boundedVar(c, &f.MaxPeriod, "max-period", 1, 1e9, "uunifast: the longest period, in quanta")
	settingsFlag(c, &f.settings)
	a.profileFlags(flags)
	return c
}

func (f *generateFlags) checkUsage(c *cobra.Command, args []string) error {
	for _, only := range []struct{ flag, method string }{
		{"unit-cost", "table1"},
		{"tasks", "uunifast"},
		{"utilization", "uunifast"},
		{"min-period", "uunifast"},
		{"max-period", "uunifast"},
	} {
		if c.Flags().Changed(only.flag) && f.method.value != only.method {
			return fmt.Errorf("--%s needs --method %s", only.flag, only.method)
		}
	}
	if !c.Flags().Changed("max-group") {
		f.MaxGroup = min(f.MaxGroup, f.Cores)
	}
	if !c.Flags().Changed("utilization") {
		f.Utilization = 0.75 * float64(f.Cores)
	}
	return cobra.NoArgs(c, args)
}

// prepare checks the flags' values, and makes the output folder.
func (f *generateFlags) prepare() (err error) {
	var problems fault.List
	f.MaxWeight, err = number.Ratio(f.maxWeight)
	if err != nil || f.MaxWeight.Sign() <= 0 || f.MaxWeight.Cmp(big.NewRat(1, 1)) > 0 {
		problems.AddAt("--max-weight "+f.maxWeight, "", "a weight is above 0 and up to 1, such as 1/3")
	}
	if !(f.Utilization > 0 && f.Utilization <= float64(f.Cores)) {
		problems.AddAt("--utilization", "", "it must be above 0 and at most the number of cores, %d", f.Cores)
	}
	if f.MinPeriod > f.MaxPeriod {
		problems.AddAt("--min-period", "", "%d is above --max-period, %d", f.MinPeriod, f.MaxPeriod)
	}
	if setting, ok := specfile.FindSetting(f.settings, "machine.cores"); ok {
		problems.AddAt(setting, "", "the set is drawn for the number of cores, so give it with --cores")
	}
	if f.sets > 1 && f.out == "" {
		problems.AddAt("--sets", "", "more than one set needs --out DIR")
	}
	if len(problems) == 0 && f.out != "" {
		if err := os.MkdirAll(f.out, 0o777); err != nil {
			return fault.File(f.out, err)
		}
	}
	return problems.Err()
}

func (a *app) generate(f *generateFlags, set int) (err error) {
	var groups []taskgen.Group
	random := rng.New(f.seed, uint64(set))
	if f.method.value == "table1" {
		groups, err = taskgen.Table1(f.Limits, f.unitCost, random)
	} else {
		groups, err = taskgen.UUniFast(f.Limits, f.Demand, random)
	}
	if err != nil {
		return err
	}
	spec := arch.DefaultSpec()
	digits := len(fmt.Sprint(f.sets - 1))
	spec.Name = fmt.Sprintf("%s-%d-%0*d", f.method.value, f.seed, digits, set)
	spec.Machine.Cores = f.Cores
	for i, g := range groups {
		task := arch.Task{Task: g.Task(i)}
		if g.Size > 1 {
			task.Count = g.Size
		}
		spec.Tasks = append(spec.Tasks, task)
		spec.Quanta = max(spec.Quanta, min(2*g.Period, 1000))
	}
	path := ""
	if f.out != "" {
		path = filepath.Join(f.out, spec.Name+a.experimentSuffix())
	}
	return a.emitExperiment(spec, f.settings, nil, path)
}
