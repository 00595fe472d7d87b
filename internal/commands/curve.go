package commands

import (
	"errors"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/studies/curve"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
)

type curveFlags struct {
	replayFlags
	sizes    []units.Bytes
	pictures pictureFiles
}

func (a *app) curveCommand() *cobra.Command {
	var f curveFlags
	var sizes string
	c := &cobra.Command{
		Use:   "curve FILE...",
		Short: "The shared cache's miss ratio at many sizes",
		Long: `Give the shared cache's miss ratio at many sizes, for an experiment or a replay
of traces. One program is run once, and its misses at each size are estimated
from that run. Anything else is run at each size. Deadlines need a sweep.`,
		Example: "  spreadsim curve basic --sizes 512KiB..8MiB,3MiB --plot curve.svg",
		Args: func(_ *cobra.Command, files []string) error {
			if len(files) == 0 {
				return errors.New("curve takes an experiment, or traces")
			}
			return nil
		},
		ValidArgsFunction: completeExperiment,
		RunE: func(c *cobra.Command, files []string) (err error) {
			if c.Flags().Changed("sizes") {
				f.sizes, err = study.Sizes("--sizes "+sizes, sizes)
				if err != nil {
					return err
				}
			}
			find := a.curveOfTraces
			if len(files) == 1 && isExperiment(files[0]) {
				find = a.curveOfExperiment
			}
			result, err := find(c, &f, files)
			if err != nil {
				return err
			}
			return a.writeResult(result, report.Curve(result), f.pictures)
		},
	}
	c.Flags().StringVar(&sizes, "sizes", "",
		"a `LIST` of sizes and ranges, as in a sweep (default an eighth of the cache to four times it)")
	settingsFlag(c, &f.settings)
	f.registerTraces(c)
	a.pictureFlags(c, &f.pictures)
	a.profileFlags(c.Flags())
	return c
}

// isExperiment tells an experiment from a trace by its name or, for a regular file, by its content.
func isExperiment(name string) bool {
	info, err := os.Stat(name)
	switch {
	case name == trace.Stdin:
		return false
	case err != nil, info.IsDir(), slices.Contains([]string{"yaml", "yml", "json"}, extension(name)):
		return true
	case !info.Mode().IsRegular():
		return false
	}
	tree, err := specfile.Open(configs.Files(), name)
	return err == nil && tree.Get("tasks") != nil
}

func (f *curveFlags) sizesFor(m arch.Machine) []units.Bytes {
	if f.sizes == nil {
		return curve.UsualSizes(m)
	}
	return f.sizes
}

func (a *app) curveOfExperiment(c *cobra.Command, f *curveFlags, files []string) (*curve.Result, error) {
	for _, flag := range []string{"machine", "shared", "trace-format", "trace-columns"} {
		if c.Flags().Changed(flag) {
			return nil, fault.At("--"+flag, "it is for traces, and %s is an experiment or no file", files[0])
		}
	}
	spec, err := a.openExperiment(c, files[0], f.settings)
	if err != nil {
		return nil, err
	}
	return curve.OfExperiment(c.Context(), spec, f.sizesFor(spec.Machine))
}

func (a *app) curveOfTraces(c *cobra.Command, f *curveFlags, traces []string) (*curve.Result, error) {
	spec, err := f.spec(traces)
	if err == nil {
		err = a.openOutputs(c)
	}
	if err != nil {
		return nil, err
	}
	return curve.OfTraces(c.Context(), spec, f.sizesFor(spec.Machine))
}
