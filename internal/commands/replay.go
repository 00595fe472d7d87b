package commands

import (
	"errors"
	"reflect"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/counting"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// traceFlags say how to read a trace.
type traceFlags struct {
	format  choice
	columns string
}

func (f *traceFlags) register(c *cobra.Command) {
	formats, _ := keys.Find(reflect.TypeFor[arch.ReplaySpec](), "format")
	f.format = choose(formats.Choices()...)
	f.format.register(c, c.Flags(), "trace-format", "the traces' format, if the content does not show it")
	c.Flags().StringVar(&f.columns, "trace-columns", "",
		"the `COLUMNS` of text traces, from core, op, addr, size, ip, gap and skip; addr:dec is decimal")
	c.MarkFlagsMutuallyExclusive("trace-format", "trace-columns")
}

func (f *traceFlags) check() error {
	if f.columns == "" {
		return nil
	}
	if err := trace.CheckColumns(f.columns); err != nil {
		return fault.At("--trace-columns "+f.columns, "%v", err)
	}
	return nil
}

type replayFlags struct {
	simulationFlags
	traceFlags
	counting choice
	machine  string
	shared   bool
	pictures pictureFiles
}

func (a *app) replayCommand() *cobra.Command {
	f := replayFlags{counting: choose("timed", "cachegrind", "dinero")}
	c := &cobra.Command{
		Use:   "replay TRACE...",
		Short: "Run memory traces, one on each core, with no scheduler",
		Long: `Run memory traces, one on each core, with no scheduler. A trace is a recording,
whose threads get a core each; text, such as Lackey's or Dinero's; or ChampSim's
records. It may be packed with gzip, xz, zstd or bzip2. "-" is standard input.

--set takes the keys under machine, instructions and warmup, and seed, dependent
and threads. With instructions.skip, .warmup and .measure, such as 50M, each
trace is measured over that stretch, and keeps running until all are measured.`,
		Example: `  valgrind --tool=lackey --trace-mem=yes --log-fd=9 ls 9>&1 >/dev/null | spreadsim replay -`,
		Args: func(_ *cobra.Command, traces []string) error {
			if len(traces) == 0 {
				return errors.New(`replay takes at least one trace, or "-" for standard input`)
			}
			return nil
		},
		RunE: func(c *cobra.Command, traces []string) error {
			spec, err := f.spec(traces)
			if err != nil {
				return err
			}
			if err := a.openOutputs(c); err != nil {
				return err
			}
			if f.counting.value != "timed" {
				result, err := counting.Replay(c.Context(), spec, f.counting.value)
				if err != nil {
					return err
				}
				return a.writeResult(result, report.Counted(result), f.pictures)
			}
			options := f.options()
			options.Explain = options.Explain || f.pictures.impliesExplain(c)
			result, err := arch.Replay(c.Context(), spec, options)
			if err != nil {
				return err
			}
			profileErr := f.writeMissProfile(&result.MissSites, spec.Machine)
			return errors.Join(profileErr, a.writeResult(result, report.Replay(result), f.pictures))
		},
	}
	f.simulationFlags.register(c)
	f.registerTraces(c)
	a.missProfileFlag(c, &f.simulationFlags)
	f.counting.register(c, c.Flags(), "counting", "count with full timing, or untimed by another tool's rules")
	a.pageFlag(c, &f.pictures)
	a.profileFlags(c.Flags())
	return c
}

func (f *replayFlags) registerTraces(c *cobra.Command) {
	f.traceFlags.register(c)
	c.Flags().StringVar(&f.machine, "machine", "", "take the machine from this experiment `FILE`, or preset")
	c.Flags().BoolVar(&f.shared, "shared", false, "the traces are threads that share one address space")
}

func (f *replayFlags) spec(traces []string) (arch.ReplaySpec, error) {
	spec := arch.DefaultReplaySpec(traces...)
	spec.Format = f.format.value
	spec.Shared = f.shared
	if err := f.check(); err != nil {
		return spec, err
	}
	if f.columns != "" {
		spec.Columns = strings.Split(f.columns, ",")
	}
	// curve has no such flag, and so no value.
	isTimed := f.counting.value == "timed" || f.counting.value == ""
	if !isTimed && (f.explain || f.missProfile.path != "") {
		return spec, fault.At("--counting "+f.counting.value, "--explain and --missprofile need a timed replay")
	}
	var machine *document.Node
	if f.machine != "" {
		var err error
		machine, err = machineKeyOf(f.machine)
		if err != nil {
			return spec, err
		}
	}
	// specfile.Replay, below, reports any error in the settings.
	settings, _ := specfile.Set(&document.Node{Shape: document.Map}, f.settings)
	// Cores are added for the traces only if the user has not said how many there are.
	for _, given := range []*document.Node{machine, settings.Get("machine")} {
		spec.AddCores = spec.AddCores && given.Get("cores") == nil && given.Get("preset") == nil
	}
	spec, err := specfile.Replay(spec, machine, f.settings)
	if err != nil {
		return spec, err
	}
	if !isTimed && spec.Instructions != (arch.Instructions{}) {
		return spec, fault.At("--counting "+f.counting.value, "lengths in instructions need a timed replay")
	}
	if isTimed {
		warnAll(specfile.MachineWarnings(spec.Machine))
	}
	return spec, nil
}

// machineKeyOf returns the `machine` key of the file or preset that --machine names.
func machineKeyOf(name string) (*document.Node, error) {
	tree, err := specfile.Open(configs.Files(), name)
	if err != nil {
		return nil, err
	}
	machine := tree.Get("machine")
	if machine == nil {
		return nil, fault.At(name, "the file has no `machine` key")
	}
	return machine, nil
}
