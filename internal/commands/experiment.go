package commands

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
)

func warnAll(warnings []string) {
	for _, warning := range warnings {
		warn("%s", warning)
	}
}

func (a *app) loadExperiment(name string, settings []string) (arch.Spec, error) {
	tree, err := specfile.Open(configs.Files(), name)
	if err != nil {
		return arch.Spec{}, err
	}
	spec, err := specfile.Experiment(tree, settings...)
	if err == nil {
		warnAll(append(specfile.Warnings(spec), specfile.PresetWarnings(tree, settings)...))
	}
	return spec, err
}

// openExperiment loads the experiment that a command runs, and opens its outputs.
func (a *app) openExperiment(c *cobra.Command, name string, settings []string) (arch.Spec, error) {
	spec, err := a.loadExperiment(name, settings)
	if err != nil {
		return spec, err
	}
	return spec, a.openOutputs(c)
}

// experimentArguments returns the words that give another command the same experiment.
func experimentArguments(name string, settings []string) []string {
	if strings.HasPrefix(name, "-") {
		name = "./" + name
	}
	words := []string{name}
	for _, setting := range settings {
		words = append(words, "--set", setting)
	}
	return words
}

// takeFormatFromSuffix takes the format from a file's suffix, unless --format was given.
func (a *app) takeFormatFromSuffix(c *cobra.Command, path string) {
	if suffix := extension(path); !c.Flags().Changed("format") && (suffix == "json" || suffix == "csv") {
		a.format.value = suffix
	}
}

// formatExperiment writes an experiment in the chosen format: YAML under its
// comments, JSON, or a task table that import reads.
func (a *app) formatExperiment(spec arch.Spec, brief bool, comments []string) ([]byte, error) {
	var out bytes.Buffer
	var err error
	switch a.format.value {
	case "json":
		err = writeJSON(&out, spec)
	case "csv":
		warn("a task table holds no machine, scheduler, workloads, priorities, arrivals or delays")
		err = csvout.Write(&out, func(yield func(csvout.Row) bool) {
			for _, t := range spec.SchedulerConfig().Tasks {
				if !yield(csvout.Row{}.With("name", t.Name, "cost (quanta)", t.Cost, "period (quanta)", t.Period,
					"deadline (quanta)", cmp.Or(t.Deadline, t.Period), "offset (quanta)", t.Offset, "group", t.Group)) {
					return
				}
			}
		})
	default:
		for _, comment := range comments {
			out.WriteString("# " + escape.Controls(comment, "") + "\n")
		}
		out.WriteString(specfile.YAML(spec, brief))
	}
	return out.Bytes(), err
}

func (a *app) experimentSuffix() string {
	return map[string]string{"table": ".yaml", "json": ".json", "csv": ".csv"}[a.format.value]
}

// withSettings applies settings to an experiment that was made, not read. It parses the experiment's own YAML first,
// which proves that the file will load.
func withSettings(spec arch.Spec, settings []string) (arch.Spec, error) {
	tree, err := document.Parse(spec.Name, "", []byte(specfile.YAML(spec, true)))
	if err != nil {
		return spec, err
	}
	spec, err = specfile.Experiment(tree, settings...)
	// The user has not seen this text, so its line numbers would mean nothing.
	problems := fault.Of(err)
	for i, p := range problems {
		if !strings.HasPrefix(p.Place, "--") {
			problems[i].Place = ""
		}
	}
	return spec, problems.Err()
}

// emitExperiment applies settings to an experiment that was made, and writes it.
func (a *app) emitExperiment(spec arch.Spec, settings, comments []string, path string) error {
	spec, err := withSettings(spec, settings)
	if err != nil {
		return err
	}
	data, err := a.formatExperiment(spec, true, comments)
	if err != nil {
		return err
	}
	return a.writeExperiment(path, data)
}
