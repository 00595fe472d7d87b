package commands

import (
	"cmp"
	"context"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/recorder"
	"github.com/spreadsim/spreadsim/internal/trace"
)

type convertFlags struct {
	traceFlags
	out    output
	to     choice
	thread int64
}

func (a *app) convertCommand() *cobra.Command {
	f := convertFlags{to: choose("native", "champsim"), thread: -1}
	c := &cobra.Command{
		Use:     "convert TRACE --out FILE",
		Short:   "Write any trace in the native format, or a recording in ChampSim's",
		Example: "  printf 'r 1000\\nw 2000\\n' | spreadsim convert - --out tiny.rec",
		Args:    oneArgument(`a trace or "-"`),
		RunE: func(c *cobra.Command, args []string) error {
			if err := f.check(); err != nil {
				return err
			}
			name, file, err := trace.OpenFile(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			convert := f.toNative
			if f.to.value == "champsim" {
				convert = f.toChampSim
				f.out.kind = outfile.ForeignTrace
			} else if f.thread >= 0 {
				return fault.At("--thread", "it is for --to champsim; the native format keeps every thread")
			}
			if err := a.openTraceOutput(c, &f.out, args[0]); err != nil {
				return err
			}
			return f.out.Write(func(w io.Writer) error { return convert(c.Context(), name, file, w) })
		},
	}
	a.outputFlag(c.Flags(), &f.out, outfile.Recording, "out", "write the trace to `FILE`")
	_ = c.MarkFlagRequired("out") // fails only for a flag that does not exist
	f.to.register(c, c.Flags(), "to", "the format to write")
	boundedVar(c, &f.thread, "thread", 0, 1<<62, "the thread to write for ChampSim, if the recording has several")
	c.Flags().Lookup("thread").DefValue = ""
	f.register(c)
	return c
}

func (f *convertFlags) toNative(ctx context.Context, name string, file *os.File, w io.Writer) error {
	format, warnings, err := trace.Options{Format: cmp.Or(f.columns, f.format.value)}.Convert(ctx, name, file, w)
	if err == nil {
		warnAll(append(warnings, name+" was read as "+format))
	}
	return err
}

// toChampSim reads the file twice, first to find its threads.
func (f *convertFlags) toChampSim(ctx context.Context, name string, file *os.File, w io.Writer) error {
	contents, err := trace.Survey(name, file)
	switch {
	case err != nil:
		return err
	case contents == nil || len(contents.Threads) == 0:
		return fault.At(name, "only a recording can be written for ChampSim; convert the trace to one first")
	case f.thread < 0 && len(contents.Threads) == 1:
		f.thread = int64(contents.Threads[0])
	case !slices.Contains(contents.Threads, uint64(f.thread)):
		return fault.At(name, "a ChampSim trace holds one thread; choose one of %v with --thread", contents.Threads)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return fault.At(name, "a recording must be a file to be written for ChampSim, not a pipe")
	}
	exported, err := recorder.ToChampSim(ctx, name, file, uint64(f.thread), w)
	if err == nil {
		warnAll(report.Exported(exported))
	}
	return err
}
