package commands

import (
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/studies/budget"
)

func (a *app) budgetCommand() *cobra.Command {
	var settings []string
	var pictures pictureFiles
	var out output
	var margin string
	c := &cobra.Command{
		Use:   "budget FILE",
		Short: "Measure each task's jobs on the caches, and find costs that suffice",
		Long: `Measure each task's longest job alone, in its set, and with every other core
thrashing the shared cache. Search for costs under which no job of the set
overruns, once the caches are full and every recorded call has run. Check them at
ten times the length, and with three more seeds. ` +
			`The figures are observed in simulation, and are not worst-case bounds.`,
		Example: "  spreadsim budget deadlines --set quanta=8ms --set machine.l2.size=2MiB --out budgeted.yaml",
		Args:    oneExperiment, ValidArgsFunction: completeExperiment,
		RunE: func(c *cobra.Command, args []string) error {
			spec, err := a.openExperiment(c, args[0], settings)
			if err != nil {
				return err
			}
			share, err := parseMargin(margin)
			if err != nil {
				return err
			}
			length, err := budget.Length(spec)
			if err != nil {
				return fault.In(args[0], err)
			}
			warn("checking the costs over at least %s", report.Plural(length, "quantum"))
			bar := startProgress("quanta", int64(length))
			options := budget.Options{Margin: share, Step: bar.step, Expect: bar.expect}
			result, err := budget.Find(c.Context(), spec, options)
			bar.finish()
			if err != nil {
				return fault.In(args[0], err)
			}
			return errors.Join(writeBudgeted(out, result), a.writeResult(result, report.Budget(result), pictures))
		},
	}
	settingsFlag(c, &settings)
	c.Flags().StringVar(&margin, "margin", "0", "add this `SHARE`, such as 20%, to each measured cost")
	a.outputFlag(c.Flags(), &out, outfile.Experiment, "out",
		"write the experiment with the costs found to this new `FILE`")
	a.pictureFlags(c, &pictures)
	a.profileFlags(c.Flags())
	return c
}

// parseMargin refuses a bare number above 1, which is more likely a percentage without its sign.
func parseMargin(text string) (float64, error) {
	share, err := number.Float(text)
	isAmbiguous := share > 1 && !strings.HasSuffix(text, "%")
	if err != nil || share < 0 || share > 100 || isAmbiguous {
		return 0, fault.At("--margin "+text, "expected a share such as 20%% or 0.2")
	}
	return share, nil
}

func writeBudgeted(out output, result *budget.Result) error {
	if out.File == nil {
		return nil
	}
	if !result.Feasible {
		warn("%s is not written, since the costs do not fit: %s", out.path, result.Reason)
		return nil
	}
	relocate := func(path string) (string, error) { return pathFrom(out.Dir(), path) }
	spec, err := specfile.WithTraces(result.Budgeted, relocate)
	if err != nil {
		return err
	}
	return out.Write(func(w io.Writer) error {
		if extension(out.path) == "json" {
			return writeJSON(w, spec)
		}
		const comment = "# The costs cover the longest jobs that `spreadsim budget` observed; " +
			"they are not worst-case bounds.\n"
		_, err := io.WriteString(w, comment+specfile.YAML(spec, true))
		return err
	})
}

// pathFrom returns the path by which an experiment in dir finds a file. A relative path stays relative, unless dir
// is empty because the experiment goes to a stream.
func pathFrom(dir, path string) (string, error) {
	if filepath.IsAbs(path) {
		return path, nil
	}
	folder, err := filepath.Abs(filepath.Dir(path))
	if err == nil {
		folder, err = filepath.EvalSymlinks(folder)
	}
	path = filepath.Join(folder, filepath.Base(path))
	if relative, relErr := filepath.Rel(dir, path); dir != "" && relErr == nil {
		return relative, err
	}
	return path, err
}
