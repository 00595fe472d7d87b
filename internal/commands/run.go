package commands

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/host/profiling"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
)

// simulationFlags are those of every command that runs the cores and caches.
type simulationFlags struct {
	settings    []string
	engine      choice
	explain     bool
	missProfile output
}

func (f *simulationFlags) register(c *cobra.Command) {
	settingsFlag(c, &f.settings)
	f.engine = choose("fast", "event")
	f.engine.register(c, c.Flags(), "engine", "event gives each access an Akita event; the results are the same")
	c.Flags().BoolVar(&f.explain, "explain", false,
		"split misses by kind, and show sharing, evictions and reuse by spread")
}

func (a *app) missProfileFlag(c *cobra.Command, f *simulationFlags) {
	a.outputFlag(c.Flags(), &f.missProfile, outfile.MissProfile, "missprofile",
		"write the simulated misses in the shared cache, and the stalls, to `FILE`, for go tool pprof")
}

func (f *simulationFlags) options() arch.Options {
	return arch.Options{EventEngine: f.engine.value == "event", Explain: f.explain, MissSites: f.missProfile.path != ""}
}

// writeMissProfile moves the sites out of a result and into their file.
func (f *simulationFlags) writeMissProfile(sites *[]arch.MissSite, m arch.Machine) error {
	taken := *sites
	*sites = nil
	return f.missProfile.Write(func(w io.Writer) error { return profiling.WriteMisses(w, taken, m.SharedName()) })
}

type runFlags struct {
	simulationFlags
	pictures         pictureFiles
	timeline         bool
	akitaTrace, jobs output
}

func (a *app) runCommand() *cobra.Command {
	var f runFlags
	c := &cobra.Command{
		Use:   "run FILE",
		Short: "Simulate an experiment's scheduler, cores and caches",
		Example: `  spreadsim run basic --set scheduler.spread=false
  spreadsim run deadlines --set quanta=12ms --jobs jobs.csv --report run.html`,
		Args: oneExperiment, ValidArgsFunction: completeExperiment,
		RunE: func(c *cobra.Command, args []string) error {
			spec, err := a.openExperiment(c, args[0], f.settings)
			if err != nil {
				return err
			}
			options := f.options()
			options.Explain = options.Explain || f.pictures.impliesExplain(c)
			options.Timeline = f.timeline || f.pictures.wanted()
			result, err := f.simulate(c.Context(), spec, options)
			if err != nil {
				return fault.In(args[0], err)
			}
			profileErr := f.writeMissProfile(&result.MissSites, result.Experiment.Machine)
			laidOut := report.RunOf(result, experimentArguments(args[0], f.settings))
			return errors.Join(profileErr, a.writeResult(result, laidOut, f.pictures))
		},
	}
	f.register(c)
	a.missProfileFlag(c, &f.simulationFlags)
	a.timelineFlags(c, &f.pictures)
	c.Flags().BoolVar(&f.timeline, "timeline", false,
		"keep every slot in the JSON, for a report to be made from it later")
	a.outputFlag(c.Flags(), &f.jobs, outfile.Jobs, "jobs", "write a row of CSV for each job to `FILE`, as the run goes")
	a.outputFlag(c.Flags(), &f.akitaTrace, outfile.AkitaTrace, "akita-trace",
		"write quanta and jobs for Akita's Daisen viewer to `FILE`")
	a.profileFlags(c.Flags())
	return c
}

// simulate runs an experiment, and writes the outputs that grow while it runs.
func (f *runFlags) simulate(
	ctx context.Context, spec arch.Spec, options arch.Options,
) (result *arch.Result, err error) {
	if f.jobs.File != nil {
		file, openErr := f.jobs.Open()
		if openErr != nil {
			return nil, openErr
		}
		rows := csvout.NewWriter(file)
		defer func() {
			flushErr := rows.Flush()
			err = cmp.Or(file.Close(), err, flushErr)
		}()
		options.Jobs = func(job arch.Job) error { return rows.Add(csvout.Job(job, &spec.Machine)) }
		if err := rows.WriteHeader(csvout.Job(arch.Job{}, &spec.Machine)); err != nil {
			return nil, err
		}
	}
	bar := startProgress("quanta", int64(spec.Quanta))
	defer bar.finish()
	options.Progress = bar.step
	err = f.akitaTrace.WriteByName(func(path string) (err error) {
		options.AkitaTrace = path
		result, err = arch.RunWith(ctx, spec, options)
		return err
	})
	return result, err
}
