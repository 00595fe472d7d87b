package commands

import (
	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

const (
	starter             = "examples/starter"
	starterOfPrograms   = "studies/llc"
	starterOfRandomSets = "studies/acceptance"
)

func (a *app) initCommand() *cobra.Command {
	preset := choose(append([]string{"none"}, specfile.Presets()...)...)
	var hasPrograms, hasRandomSets bool
	c := &cobra.Command{
		Use:   "init [FILE]",
		Short: `Write a commented experiment to start from (default experiment.yaml; "-" prints it)`,
		Example: "  spreadsim init mine.yaml\n  spreadsim init board.yaml --preset pi4\n" +
			"  spreadsim init study.yaml --programs\n  spreadsim init curves.yaml --random-sets",
		Args: cobra.MaximumNArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			if hasPrograms {
				return a.initStudy(c, args, "--programs", starterOfPrograms)
			}
			if hasRandomSets {
				return a.initStudy(c, args, "--random-sets", starterOfRandomSets)
			}
			path := "experiment" + a.experimentSuffix()
			if len(args) > 0 {
				path = args[0]
			}
			a.takeFormatFromSuffix(c, path)
			name := starter
			if preset.value != "none" {
				name = specfile.PresetFolder + preset.value
			}
			data, err := a.starter(name)
			if err == nil {
				err = a.writeExperiment(path, data)
			}
			if err == nil && path != "-" && a.format.value != "csv" {
				warn("wrote %s; `spreadsim run %[1]s` runs it", path)
			}
			return err
		},
	}
	preset.register(c, c.Flags(), "preset", "start from this real machine")
	c.Flags().BoolVar(&hasPrograms, "programs", false, "write a study of programs (default study.yaml)")
	c.Flags().BoolVar(&hasRandomSets, "random-sets", false,
		"write a study of random task sets, for acceptance curves (default study.yaml)")
	c.MarkFlagsMutuallyExclusive("preset", "programs", "random-sets")
	a.forceFlag(c.Flags())
	return c
}

func (a *app) initStudy(c *cobra.Command, args []string, flag, builtIn string) error {
	path := "study.yaml"
	if len(args) > 0 {
		path = args[0]
	}
	a.takeFormatFromSuffix(c, path)
	if a.format.value != "table" {
		return fault.At(flag, "the study is written as YAML with comments, and not as %s", a.format.value)
	}
	data, err := specfile.ReadBuiltIn(configs.Files(), builtIn)
	if err == nil {
		err = a.writeExperiment(path, data)
	}
	if err == nil && path != "-" {
		warn("wrote %s; `spreadsim sweep %[1]s --out DIR` runs it", path)
	}
	return err
}

// starter returns a built-in experiment in the chosen format. Only YAML keeps its comments.
func (a *app) starter(name string) ([]byte, error) {
	if a.format.value == "table" {
		return specfile.ReadBuiltIn(configs.Files(), name)
	}
	tree, err := specfile.OpenBuiltIn(configs.Files(), name)
	if err != nil {
		return nil, err
	}
	spec, err := specfile.Experiment(tree)
	if err != nil {
		return nil, err
	}
	return a.formatExperiment(spec, false, nil)
}
