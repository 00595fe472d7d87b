package commands

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

func (a *app) validateCommand() *cobra.Command {
	var settings []string
	c := &cobra.Command{
		Use:     "validate FILE",
		Short:   "Check an experiment or a study, and print it with every default filled in",
		Example: "  spreadsim validate basic --set machine.l2.size=1536K",
		Args:    oneExperiment, ValidArgsFunction: completeExperiment,
		RunE: func(c *cobra.Command, args []string) error {
			tree, err := specfile.Open(configs.Files(), args[0])
			if err != nil {
				return err
			}
			spec, err := specfile.Experiment(tree, settings...)
			if study.IsStudy(tree) {
				var s *study.Study
				s, err = study.Load(c.Context(), configs.Files(), args[0], study.Flags{Set: settings})
				if err == nil {
					warn("the study has %s, all valid; this is the first", report.Plural(s.Grid.Points(), "point"))
					warnAll(s.Warnings())
					if s.Suite != nil {
						return a.printFirstPoint(s)
					}
					spec, err = firstExperiment(c.Context(), s)
				}
			} else if err == nil {
				warnAll(append(specfile.Warnings(spec), specfile.PresetWarnings(tree, settings)...))
			}
			if err == nil {
				// The printed copy may be saved in any folder, so its traces need absolute paths.
				spec, err = specfile.WithTraces(spec, filepath.Abs)
			}
			if err != nil {
				return err
			}
			data, err := a.formatExperiment(spec, false, nil)
			if err != nil {
				return err
			}
			return a.writeExperiment("", data)
		},
	}
	settingsFlag(c, &settings)
	return c
}

// firstExperiment returns a study's first point, or the first set of that.
func firstExperiment(ctx context.Context, s *study.Study) (arch.Spec, error) {
	if s.RandomSets != nil {
		return s.FirstSet(ctx)
	}
	if s.Refused > 0 {
		warn("%s cannot be placed on the cores, and will be reported as refused", report.Plural(s.Refused, "point"))
	}
	return s.Point(0)
}

// printFirstPoint prints a study of programs as it is at its first point.
func (a *app) printFirstPoint(s *study.Study) error {
	if a.format.value == "csv" {
		return errProgramsAsCSV
	}
	text, err := s.FirstPoint(a.format.value == "json")
	switch {
	case err != nil:
		return err
	case a.format.value == "json":
		return writeJSON(os.Stdout, json.RawMessage(text))
	}
	return a.writeExperiment("", []byte(text))
}

var errProgramsAsCSV = fault.At("--format csv", "a study of programs has no tasks to list in a table")

func schemaCommand() *cobra.Command {
	var isOfStudy bool
	c := &cobra.Command{
		Use: "schema", Short: "Print the JSON Schema of experiment files, for editors",
		Example: "  spreadsim schema > experiment.schema.json\n  spreadsim schema --study > study.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if isOfStudy {
				return writeJSON(os.Stdout, study.Schema())
			}
			return writeJSON(os.Stdout, specfile.Schema())
		},
	}
	c.Flags().BoolVar(&isOfStudy, "study", false, "print that of studies of an experiment or of random sets")
	return c
}
