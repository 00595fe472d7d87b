package commands

import (
	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func (a *app) scheduleCommand() *cobra.Command {
	var settings []string
	var pictures pictureFiles
	var options arch.ScheduleOptions
	var explained sched.Slot
	var hyperperiod bool
	c := &cobra.Command{
		Use:   "schedule FILE",
		Short: "Print an experiment's schedule and guarantees, without the caches",
		Example: `  spreadsim schedule fig5 --explain 5
  spreadsim schedule fig5 --summary --target-spread 2`,
		Args: oneExperiment, ValidArgsFunction: completeExperiment,
		RunE: func(c *cobra.Command, args []string) error {
			spec, err := a.openExperiment(c, args[0], settings)
			if err != nil {
				return err
			}
			if hyperperiod {
				spec.Quanta, err = spec.SchedulerConfig().UntilItRepeats(c.Context())
				if err != nil {
					return fault.In(args[0], err)
				}
			}
			if c.Flags().Changed("explain") {
				options.Explain = &explained
			}
			if a.format.value == "csv" && options.Explain != nil && options.TargetSpread > 0 {
				return fault.At("--format csv", "one table cannot hold both --explain and --target-spread")
			}
			result, err := arch.Schedule(c.Context(), spec, options)
			if err != nil {
				return fault.In(args[0], err)
			}
			return a.writeResult(result, report.Schedule(result), pictures)
		},
	}
	settingsFlag(c, &settings)
	a.timelineFlags(c, &pictures)
	boundedVar(c, &explained, "explain", 0, 1e9,
		"say who was urgent, released or early in this slot, and which rule decided")
	boundedVar(c, &options.TargetSpread, "target-spread", 1, 1e9,
		"find the smallest early release that keeps spreads within this over the hyperperiod")
	c.Flags().BoolVar(&hyperperiod, "hyperperiod", false,
		"run whole hyperperiods until the schedule repeats, in place of the file's quanta")
	c.Flags().BoolVar(&options.SummaryOnly, "summary", false, "leave out the slots and the chart")
	c.MarkFlagsMutuallyExclusive("summary", "plot")
	c.MarkFlagsMutuallyExclusive("summary", "chrome-trace")
	a.profileFlags(c.Flags())
	return c
}
