package main

import (
	"context"
	"errors"
	"time"

	"github.com/google/pprof/profile"
	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/host/profiling"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
)

type profileFlags struct {
	simulationFlags
	duration time.Duration
	save     output
	base     string
}

func (a *app) profileCommand() *cobra.Command {
	var f profileFlags
	c := &cobra.Command{
		Use:   "profile FILE",
		Short: "Show where the simulator's own time goes",
		Long: `Show where the simulator's own time goes. FILE is an experiment, which runs
again and again under the profiler, or a CPU profile that was saved before.`,
		Example: `  spreadsim profile basic --duration 0.5s --cpuprofile fast.pprof
  spreadsim profile basic --duration 0.5s --engine event --compare fast.pprof`,
		Args: oneArgument("an experiment or a saved CPU profile"), ValidArgsFunction: completeExperiment,
		RunE: func(c *cobra.Command, args []string) error { return a.profile(c, &f, args[0]) },
	}
	f.register(c)
	c.Flags().DurationVar(&f.duration, "duration", 3*time.Second, "the least host time to sample for")
	c.Flags().StringVar(&f.base, "compare", "",
		"compare with this saved profile, or with this experiment as it stands: `FILE`")
	// This command runs the CPU profiler itself, so the flag saves what it takes.
	a.outputFlag(c.Flags(), &f.save, outfile.HostProfile, "cpuprofile", "save the CPU profile to `FILE`")
	a.otherProfileFlags(c.Flags())
	return c
}

// A subject is a saved profile, or else an experiment to profile.
type subject struct {
	*profileFlags
	name  string
	saved *profile.Profile
	spec  arch.Spec
}

func (a *app) loadSubject(f *profileFlags, name string) (s subject, err error) {
	s = subject{profileFlags: f, name: name}
	s.saved, err = profiling.Read(name)
	switch {
	case err != nil:
	case s.saved == nil:
		s.spec, err = a.loadExperiment(name, f.settings)
	case len(f.settings) > 0 || f.save.path != "":
		err = fault.At(name, "this is a saved profile; --set and --cpuprofile need an experiment")
	}
	return s, err
}

func (a *app) profile(c *cobra.Command, f *profileFlags, name string) error {
	own, err := a.loadSubject(f, name)
	var base subject
	if err == nil && f.base != "" {
		base, err = a.loadSubject(&profileFlags{duration: f.duration}, f.base)
	}
	if err == nil {
		err = a.openOutputs(c)
	}
	result := &profiling.Result{Header: header.New("profile")}
	if err == nil && f.base != "" {
		result.Base, err = base.breakdown(c.Context())
	}
	if err != nil {
		return err
	}
	breakdown, err := own.breakdown(c.Context())
	if err != nil {
		return err
	}
	result.Breakdown = *breakdown
	return a.print(result, report.Profile(result))
}

func (s subject) breakdown(ctx context.Context) (*profiling.Breakdown, error) {
	if s.saved != nil {
		return profiling.Analyze(s.name, s.saved)
	}
	taken, err := profiling.Measure(ctx, profiling.Experiment(s.spec, s.options()), s.duration)
	if taken != nil {
		err = errors.Join(err, s.save.Write(taken.Write))
	}
	if err != nil {
		return nil, err
	}
	return profiling.Analyze(s.name, taken)
}
