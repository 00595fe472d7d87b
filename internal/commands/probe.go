package commands

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/internal/host/probe"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/recorder"
)

type probeFlags struct {
	out      output
	pictures pictureFiles
	machine  string
	request  recorder.Request
	core     int
	duration time.Duration
}

func (a *app) probeCommand() *cobra.Command {
	f := probeFlags{core: host.Fastest}
	c := &cobra.Command{
		Use:   "probe [--out FILE] [-- PROGRAM ARGS...]",
		Short: "Describe this machine as a preset, and check a program's time",
		Long: `Measure this machine with small loops, and write it as a file for machine.preset.
This needs Linux on x86-64 or arm64, and no root, counters or Valgrind.

Given a program, also record it as "record" does, time it here, and print the
prediction beside that time, with the model's error in cycles apart from what the
clock and other work add. The program runs many times, with no input or output.`,
		Example: "  spreadsim probe --duration 2s --out mine.yaml",
		Args: func(_ *cobra.Command, program []string) error {
			switch {
			case len(program) == 0 && (f.machine != "" || f.request.Job != ""):
				return errors.New("--machine and --job are for a program, after --")
			case f.duration < 0:
				return errors.New("--duration must not be negative")
			}
			return nil
		},
		RunE: func(c *cobra.Command, program []string) error {
			f.request.Program = program
			if err := host.Check(host.Options{Core: f.core}); err != nil {
				return err
			}
			if err := a.openOutputs(c, append([]string{f.machine}, program...)...); err != nil {
				return err
			}
			result, err := f.probe(c.Context())
			if result.Machine == nil && result.Program == nil {
				return err
			}
			// The machine's preset is written even if the program could not be compared.
			presetErr := f.out.Write(func(w io.Writer) error {
				_, err := io.WriteString(w, result.Machine.Preset())
				return err
			})
			return errors.Join(err, presetErr, a.writeResult(result, report.Probe(&result), f.pictures))
		},
	}
	c.Flags().SetInterspersed(false)
	a.outputFlag(c.Flags(), &f.out, outfile.Experiment, "out", "write the preset to `FILE`")
	c.Flags().StringVar(&f.machine, "machine", "",
		"predict on the machine of this `FILE`, or preset, and do not measure one")
	c.Flags().StringVar(&f.request.Job, "job", "", "compare only the calls of this `FUNCTION`")
	boundedVar(c, &f.core, "core", host.Fastest, 1023, "measure on this core; -1 is the fastest")
	c.Flags().DurationVar(&f.duration, "duration", 30*time.Second,
		"repeat the loops for this long, and a program for a tenth of it")
	a.pictureFlags(c, &f.pictures)
	c.MarkFlagsMutuallyExclusive("machine", "out")
	c.MarkFlagsMutuallyExclusive("machine", "plot")
	return c
}

// probe loads the machine and times the program before the long measurement, since those two can fail quickly.
func (f *probeFlags) probe(ctx context.Context) (result probe.Result, err error) {
	var machine arch.Machine
	if f.machine != "" {
		machine, err = openMachine(f.machine)
		if err != nil {
			return result, err
		}
	}
	var subject *probe.TimedProgram
	if len(f.request.Program) > 0 {
		folder, err := os.MkdirTemp("", "spreadsim-probe-")
		if err != nil {
			return result, err
		}
		defer func() { _ = os.RemoveAll(folder) }() // it holds nothing of the user's
		options, finish := f.options("timing", f.duration/10)
		subject, err = probe.RecordAndTime(ctx, f.request, folder, options)
		finish()
		if err != nil {
			return result, err
		}
	}
	if f.machine == "" {
		result.Machine, err = f.measure(ctx)
		if err != nil {
			return result, err
		}
		machine, err = result.Machine.Spec()
	}
	if err != nil || subject == nil {
		return result, err
	}
	result.Program, err = subject.Compare(ctx, machine)
	if err == nil && result.Machine != nil {
		result.Machine.Checked = result.Program.Checked()
	}
	return result, err
}

func openMachine(name string) (arch.Machine, error) {
	machine, err := machineKeyOf(name)
	if err != nil {
		return arch.Machine{}, err
	}
	return probe.Load(machine)
}

// options also starts a progress bar, which finish takes away.
func (f *probeFlags) options(what string, duration time.Duration) (_ host.Options, finish func()) {
	bar := startProgress(what, 100)
	progress := func(share float64) { bar.done.Store(int64(99 * share)) }
	return host.Options{Core: f.core, Duration: duration, Progress: progress}, bar.finish
}

func (f *probeFlags) measure(ctx context.Context) (*probe.Machine, error) {
	options, finish := f.options("probing", f.duration)
	defer finish()
	readings, err := host.Measure(ctx, options)
	if err != nil {
		return nil, err
	}
	machine := probe.Describe(readings)
	if err := machine.Solve(ctx); err != nil {
		return nil, err
	}
	if err := machine.Simulate(ctx); err != nil {
		return nil, err
	}
	return machine, nil
}
