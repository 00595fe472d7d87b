package commands

import (
	"context"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/importer"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
)

func (a *app) importCommand() *cobra.Command {
	unit := choose("", "quanta", "s", "ms", "us", "ns")
	decimal := choose("", "point", "comma")
	priority := choose("", "lower-first", "higher-first")
	var options importer.Options
	var settings []string
	var quantum, out string
	c := &cobra.Command{
		Use:   "import FILE",
		Short: "Turn a task table, a task graph, a SimSo file or a recording into an experiment",
		Example: `  printf 'Task;WCET (ms);Period (ms)\nvideo;2,5;10\naudio;0,5;4\n' > tasks.csv
  spreadsim import tasks.csv --out tasks.yaml`,
		Args: oneArgument("a task table, a task graph or a SimSo file"),
		RunE: func(c *cobra.Command, args []string) error {
			if err := parseTimeFlag("--quantum", quantum, &options.Quantum); err != nil {
				return err
			}
			options.Unit = unit.value
			options.Decimal = decimal.value
			options.Priority = priority.value
			options.Settings = settings
			spec, notes, err := importFile(c.Context(), args[0], options)
			warnAll(notes)
			if err != nil {
				return err
			}
			// An experiment finds its traces from its own folder.
			if filepath.Dir(out) != "." {
				if spec, err = specfile.WithTraces(spec, filepath.Abs); err != nil {
					return err
				}
			}
			a.takeFormatFromSuffix(c, out)
			return fault.In(args[0], a.emitExperiment(spec, settings, notes, out))
		},
	}
	flags := c.Flags()
	unit.register(c, flags, "unit", "the unit of the file's times where they state none")
	decimal.register(c, flags, "decimal", "a table's decimal mark, where its numbers do not show it")
	priority.register(c, flags, "priority", "which of a table's numbers is the highest priority (default lower-first)")
	flags.StringVar(&options.Columns, "columns", "",
		"a table's `COLUMNS`, such as name,cost,skip,period, in place of its header")
	flags.StringVar(&options.Cost, "cost", "",
		"the `ATTRIBUTE` of a DOT graph's nodes that holds their costs")
	flags.StringVar(&options.Encoding, "encoding", "",
		"the file's code page, such as windows-1252, if it is not Unicode")
	flags.StringVar(&quantum, "quantum", "", "the quantum, in place of one chosen from the times: `TIME`")
	flags.StringVar(&out, "out", "", "write to this new `FILE`, not to standard output")
	a.forceFlag(flags)
	settingsFlag(c, &settings)
	return c
}

func importFile(ctx context.Context, path string, options importer.Options) (arch.Spec, []string, error) {
	if importer.IsRecording(path) {
		return importer.ImportRecording(ctx, path, options)
	}
	data, err := textfile.Read(path)
	if err != nil {
		return arch.Spec{}, nil, err
	}
	return importer.Import(ctx, path, data, options)
}
