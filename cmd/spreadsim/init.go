package main

import (
	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

const starter = "examples/starter"

func (a *app) initCommand() *cobra.Command {
	preset := choose(append([]string{"none"}, specfile.Presets()...)...)
	c := &cobra.Command{
		Use:     "init [FILE]",
		Short:   `Write a commented experiment to start from (default experiment.yaml; "-" prints it)`,
		Example: "  spreadsim init mine.yaml\n  spreadsim init board.yaml --preset pi4",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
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
	a.forceFlag(c.Flags())
	return c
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
