package commands

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/google/pprof/profile"
	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/host/profiling"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/trace"
)

type profileFlags struct {
	// Of these, only the flags that say how to run and to read traces are registered.
	replayFlags
	duration time.Duration
	save     output
	base     string
}

func (a *app) profileCommand() *cobra.Command {
	var f profileFlags
	c := &cobra.Command{
		Use:   "profile FILE|TRACE...",
		Short: "Show where the simulator's own time goes",
		Long: `Show where the simulator's own time goes. FILE is an experiment or a study, which
runs whole, again and again, under the profiler; or a CPU profile that was saved
before. Recordings and traces run as in replay, with its --machine and --set.`,
		Example: `  spreadsim profile basic --duration 0.5s --cpuprofile fast.pprof
  spreadsim profile basic --duration 0.5s --engine event --compare fast.pprof`,
		Args: func(_ *cobra.Command, names []string) error {
			if len(names) == 0 {
				return errors.New("profile takes one argument, an experiment, a study or a saved CPU profile, " +
					"or else traces, and got 0")
			}
			return nil
		},
		ValidArgsFunction: completeExperiment,
		RunE:              func(c *cobra.Command, names []string) error { return a.profile(c, &f, names) },
	}
	f.simulationFlags.register(c)
	f.registerTraces(c)
	c.Flags().DurationVar(&f.duration, "duration", 3*time.Second, "the least host time to sample for")
	c.Flags().StringVar(&f.base, "compare", "",
		"compare with this saved profile, or with this experiment, study or trace without --set: `FILE`")
	// This command runs the CPU profiler itself, so the flag saves what it takes.
	a.outputFlag(c.Flags(), &f.save, outfile.HostProfile, "cpuprofile", "save the CPU profile to `FILE`")
	a.otherProfileFlags(c.Flags())
	return c
}

// A subject is a saved profile, or else a simulation to profile.
type subject struct {
	name     string
	saved    *profile.Profile
	simulate profiling.Simulation
	duration time.Duration
	save     *output
}

func (a *app) loadSubject(ctx context.Context, f *profileFlags, names []string) (s subject, err error) {
	s = subject{name: strings.Join(names, " "), duration: f.duration, save: &f.save}
	if len(names) > 1 {
		return s, s.loadTraces(f, names)
	}
	// A trace that is packed with gzip looks like a damaged profile.
	s.saved, err = profiling.Read(s.name)
	switch {
	case s.saved != nil && (len(f.settings) > 0 || f.save.path != "" || f.isForTraces()):
		return s, fault.At(s.name, "this is a saved profile; --set and --cpuprofile need an experiment, "+
			"and --machine and the other flags of replay need a trace")
	case s.saved != nil:
		return s, nil
	case f.namesTrace(ctx, s.name):
		return s, s.loadTraces(f, names)
	case err != nil:
		return s, err
	}
	s.simulate, err = a.loadExperimentOrStudy(ctx, f, s.name)
	return s, err
}

// isForTraces reports whether a flag is given that says how to replay traces.
func (f *profileFlags) isForTraces() bool {
	return f.machine != "" || f.shared || f.columns != "" || f.format.value != "auto"
}

// namesTrace tells a trace from an experiment or a study, as sweep does.
func (f *profileFlags) namesTrace(ctx context.Context, name string) bool {
	if isPipe(name) {
		return name == trace.Stdin || f.isForTraces() // A look at its content would use it up.
	}
	return study.IsTrace(ctx, configs.Files(), name, f.isForTraces())
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return path == trace.Stdin || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func (s *subject) loadTraces(f *profileFlags, paths []string) error {
	spec, err := f.spec(paths)
	s.simulate = profiling.Replay(spec, f.options())
	if slices.ContainsFunc(paths, isPipe) {
		s.duration = 0 // A pipe can be read only once.
	}
	return err
}

// isStudy takes a pipe for an experiment, since it can be read only once. Loading reports any error.
func isStudy(name string) bool {
	if isPipe(name) {
		return false
	}
	tree, err := specfile.Open(configs.Files(), name)
	return err == nil && study.IsStudy(tree)
}

func (a *app) loadExperimentOrStudy(ctx context.Context, f *profileFlags, name string) (profiling.Simulation, error) {
	if !isStudy(name) {
		if f.isForTraces() {
			return nil, fault.At(name, "this is an experiment; --machine and the other flags of replay need a trace")
		}
		spec, err := a.loadExperiment(name, f.settings)
		return profiling.Experiment(spec, f.options()), err
	}
	if f.shared {
		return nil, fault.At(name, "this is a study; --shared needs traces")
	}
	asSweep := sweepFlags{Flags: study.Flags{Set: f.settings}, traces: f.traceFlags, machine: f.machine}
	s, err := asSweep.load(ctx, []string{name})
	if err != nil {
		return nil, err
	}
	warnAll(s.Warnings())
	reduceGCFrequency(s)
	return profiling.Study(s, f.options()), nil
}

// loadBase loads what --compare names, without --set and --engine. A trace is read and given a machine as the
// subject is.
func (a *app) loadBase(ctx context.Context, f *profileFlags) (subject, error) {
	plain := &profileFlags{duration: f.duration}
	plain.format.value = "auto"
	if saved, _ := profiling.Read(f.base); saved == nil && f.namesTrace(ctx, f.base) {
		plain.traceFlags = f.traceFlags
		plain.machine = f.machine
	}
	return a.loadSubject(ctx, plain, []string{f.base})
}

func (a *app) profile(c *cobra.Command, f *profileFlags, names []string) error {
	own, err := a.loadSubject(c.Context(), f, names)
	var base subject
	if err == nil && f.base != "" {
		base, err = a.loadBase(c.Context(), f)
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
	taken, err := profiling.Measure(ctx, s.simulate, s.duration)
	if taken != nil {
		err = errors.Join(err, s.save.Write(taken.Write))
	}
	if err != nil {
		return nil, err
	}
	return profiling.Analyze(s.name, taken)
}
