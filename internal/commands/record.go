package commands

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/recorder"
	"github.com/spreadsim/spreadsim/units"
)

func (a *app) recordCommand() *cobra.Command {
	var out output
	var jobs []string
	var duration string
	request := recorder.Request{Stdin: os.Stdin, Stdout: os.Stdout}
	c := &cobra.Command{
		Use:   "record --out FILE -- PROGRAM ARGS...",
		Short: "Record a program's threads, for replay or as tasks",
		Long: `Record a program's threads, with their dependences and function names, for replay
or as tasks. This needs Linux, Valgrind with its headers, and a C compiler.

The program's input and output pass through. With --out -, its output goes to
standard error. Ctrl-C goes to the program, and what it has done is kept, with
a warning that the recording was cut short; a second Ctrl-C gives up.

With --periodic the program runs on a virtual clock, on which it misses no period.
Its requests for priorities and CPUs are taken down, and succeed without effect.`,
		Example: "  spreadsim record --out ls.rec -- ls\n  spreadsim replay ls.rec --machine pi4 --explain",
		Args: func(c *cobra.Command, program []string) error {
			if len(program) == 0 {
				return errors.New("record takes a program to run, after --")
			}
			// This comes before the check of required flags.
			if request.Periodic && !c.Flags().Changed("out") {
				return c.Flags().Set("out", filepath.Base(program[0])+".rec")
			}
			return nil
		},
		RunE: func(c *cobra.Command, program []string) error {
			if len(jobs) > 1 {
				return fault.At("--job "+jobs[1],
					"a recording has one job; --all-threads adds what other threads do during its calls")
			}
			if err := parseTimeFlag("--duration", duration, &request.Duration); err != nil {
				return err
			}
			request.Program = program
			request.Job = strings.Join(jobs, "")
			request.IsUnmatched = func() {
				warn("no function named %q has been called yet; Ctrl-C ends the program, and lists near names",
					request.Job)
			}
			return a.record(c, request, &out)
		},
	}
	// What follows the program's name is the program's own.
	c.Flags().SetInterspersed(false)
	a.outputFlag(c.Flags(), &out, outfile.Recording, "out",
		"write the recording to `FILE`; with --periodic, PROGRAM.rec if not given")
	_ = c.MarkFlagRequired("out") // fails only for a flag that does not exist
	c.Flags().StringArrayVar(&jobs, "job", nil, "keep only the calls of this `FUNCTION`, each as one job")
	boundedVar(c, &request.Calls, "calls", 1, 1e18, "with --job, end the program after so many recorded calls")
	boundedVar(c, &request.Skip, "skip", 0, 1e18, "with --job, leave out so many first calls")
	c.Flags().BoolVar(&request.AllThreads, "all-threads", false,
		"with --job, make what any thread does during a call part of that job")
	c.Flags().BoolVar(&request.Merge, "merge", false,
		"with --job, write the calls of all threads as one thread's, in order")
	c.Flags().BoolVar(&request.Periodic, "periodic", false,
		"end each thread's jobs at its sleeps, so that import can make tasks of the threads")
	c.Flags().StringVar(&duration, "duration", "",
		"with --periodic, end the program after this `TIME` on its own clock")
	c.Flags().Var(instructionsFlag{&request.Stretch.Skip, 0}, "skip-instructions",
		"leave out so many first instructions, such as 500M or 2G")
	c.Flags().Var(instructionsFlag{&request.Stretch.Length, 1}, "instructions",
		"kill the program after so many recorded instructions")
	return c
}

// parseTimeFlag leaves the time as it is if the flag is not given.
func parseTimeFlag(flag, text string, time *units.Duration) error {
	if text == "" {
		return nil
	}
	if err := time.UnmarshalText([]byte(text)); err != nil || *time <= 0 {
		return fault.At(flag+" "+text, "expected a time above 0, such as 1ms or 500us")
	}
	return nil
}

// An instructionsFlag takes a number of instructions that is not below a limit.
type instructionsFlag struct {
	value *units.Instructions
	least units.Instructions
}

func (f instructionsFlag) String() string { return fmt.Sprint(int64(*f.value)) }
func (f instructionsFlag) Type() string   { return "N" }

func (f instructionsFlag) Set(text string) error {
	err := f.value.UnmarshalText([]byte(text))
	if err == nil && *f.value < f.least {
		return fmt.Errorf("it must be at least %d", f.least)
	}
	return err
}

func (a *app) record(c *cobra.Command, request recorder.Request, out *output) error {
	if request.Job == "" && (request.Calls > 0 || request.Skip > 0 || request.Merge || request.AllThreads) {
		return fault.At("", "--calls, --skip, --merge and --all-threads need --job FUNCTION")
	}
	if request.Job != "" && request.Stretch != (recorder.Stretch{}) {
		return fault.At("--job "+request.Job, "a job's calls are kept whole, so choose them with --skip and --calls; "+
			"--skip-instructions and --instructions are for a recording without --job")
	}
	if request.Periodic && (request.Job != "" || request.Stretch != (recorder.Stretch{})) {
		return fault.At("--periodic", "the threads' sleeps decide what is kept, so it does not combine with --job, "+
			"--skip-instructions or --instructions; --duration limits the recording")
	}
	if request.Duration > 0 && !request.Periodic {
		return fault.At("--duration", "it needs --periodic; --instructions limits any other recording")
	}
	r, err := recorder.New(c.Context(), request)
	if err != nil {
		return err
	}
	if err := a.openTraceOutput(c, out, append(request.Program[1:], r.Path)...); err != nil {
		return err
	}
	if out.IsStdout() {
		r.Stdout = os.Stderr
	}
	var summary *recorder.Summary
	err = out.Write(func(w io.Writer) (err error) {
		signals := make(chan os.Signal, 1)
		r.Signals = signals
		a.recordedProgram.Store(&signals)
		defer a.recordedProgram.Store(nil)
		summary, err = r.Record(c.Context(), w)
		return err
	})
	if err != nil {
		return err
	}
	warnAll(report.Recorded(summary))
	if summary.Failure != "" {
		return fmt.Errorf("%s: %s; the recording holds what it did until then", request.Program[0], summary.Failure)
	}
	return nil
}

// openTraceOutput is openOutputs for a command whose one output is binary.
func (a *app) openTraceOutput(c *cobra.Command, out *output, inputs ...string) error {
	if out.path == "" {
		return fault.At("--out", "the name is empty")
	}
	if info, err := os.Stdout.Stat(); out.path == outfile.Stdout && err == nil && isTerminal(info) {
		return fault.At("--out -",
			"a trace is binary, and standard output is a terminal; pipe it into `spreadsim replay -`")
	}
	return a.openOutputs(c, inputs...)
}

func isTerminal(info os.FileInfo) bool {
	null, err := os.Stat(os.DevNull)
	return info.Mode()&os.ModeCharDevice != 0 && (err != nil || !os.SameFile(info, null))
}
