package commands

import (
	"cmp"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
)

// An output is a flag that names a file to write. Its File is nil until
// openOutputs has checked it, and stays so if the flag is not given.
type output struct {
	*outfile.File
	path string
	kind outfile.Kind
}

func (o *output) String() string { return o.path }
func (o *output) Type() string   { return "string" }

func (o *output) Set(path string) error {
	o.path = path
	return nil
}

func (a *app) outputFlag(flags *pflag.FlagSet, o *output, kind outfile.Kind, name, usage string) {
	o.kind = kind
	flags.Var(o, name, usage)
	a.forceFlag(flags)
}

func (a *app) forceFlag(flags *pflag.FlagSet) {
	if flags.Lookup("force") == nil {
		flags.BoolVar(&a.files.Force, "force", false, "let an output replace any file but an input")
	}
}

// openOutputs comes between a command's loading and its work. It checks every output against the inputs that
// package infile has seen by then, and starts the profilers. readLater are files that nothing has looked at yet,
// such as those of a program to be recorded.
func (a *app) openOutputs(c *cobra.Command, readLater ...string) error {
	infile.Note(readLater...)
	var problems fault.List
	c.Flags().Visit(func(f *pflag.Flag) {
		o, ok := f.Value.(*output)
		if !ok || o.path == "" {
			return
		}
		var err error
		o.File, err = a.files.Claim(o.path, o.kind)
		problems.Merge("", err)
		a.stdoutIsTaken = a.stdoutIsTaken || o.IsStdout()
	})
	if len(problems) > 0 {
		return problems
	}
	return a.profiles.start()
}

// writeExperiment writes to standard output if path is empty or "-".
func (a *app) writeExperiment(path string, data []byte) error {
	file, err := a.files.Claim(cmp.Or(path, outfile.Stdout), outfile.Experiment)
	if err != nil {
		return err
	}
	return file.Write(func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
