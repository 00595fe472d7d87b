// Package commands has a small file for each command: flags in, one call, output out. The tests that run the whole
// program are in cmd/spreadsim.
package commands

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
)

// app is what all commands share.
type app struct {
	format   choice
	files    outfile.Set
	profiles profilers
	// stdoutIsTaken says that an output stands in place of the printed result.
	stdoutIsTaken bool
	// These say whether --details, --explain and --from were given, which decide how much of a result is printed.
	details, explains, hasFrom bool
	// accepted is set once the command line has passed its checks. An error before then is a usage error.
	accepted bool
	// recordedProgram, if set, gets the first Ctrl-C, which then does not cancel the command's context.
	recordedProgram atomic.Pointer[chan os.Signal]
}

// Run runs the command that the program's arguments name, and returns its exit status.
func Run() int {
	infile.Remember()
	return run()
}

// Root returns the tree of all commands, for a test to look at.
func Root() *cobra.Command { return (&app{format: choose("table")}).rootCommand() }

// warn writes to standard error, where progress goes too.
func warn(format string, args ...any) {
	for line := range strings.Lines(fmt.Sprintf(format, args...)) {
		line = strings.TrimRight(line, "\n")
		if line != "" {
			fmt.Fprintln(os.Stderr, "spreadsim:", escape.Controls(line, ""))
		}
	}
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "spreadsim",
		Short: "What does this scheduler do to the shared cache, and the cache to my deadlines?",
		Long: `spreadsim is a cycle-level multicore simulator. A kernel schedules real-time
tasks each quantum, with or without the spread-cognizant rules, and cores with
private caches and a shared one run their memory accesses.

Wherever a command takes an experiment FILE, a name from "spreadsim list" will do.`,
		Example: `  spreadsim reproduce table3
  spreadsim run basic --set machine.l2.size=1MiB`,
		Version: arch.Version, SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(c *cobra.Command, _ []string) error {
			// Cobra checks these only after this hook, too late to count as a usage error.
			err := errors.Join(c.ValidateRequiredFlags(), c.ValidateFlagGroups(), checkPictureNames(c))
			a.accepted = err == nil
			a.explains = c.Flags().Changed("explain")
			a.hasFrom = c.Flags().Changed("from")
			return err
		},
	}
	a.format.register(root, root.PersistentFlags(), "format", "how to print the result")
	root.PersistentFlags().BoolVar(&a.details, "details", false, "print the tables that a summary leaves out")
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, c := range commands {
			c.GroupID = title
		}
		root.AddCommand(commands...)
	}
	group("Describe tasks:",
		a.initCommand(), a.importCommand(), a.generateCommand(), a.validateCommand(), a.listCommand(), schemaCommand())
	group("Simulate:", a.runCommand(), a.scheduleCommand(), a.budgetCommand(), a.reportCommand())
	group("Bring your programs:", a.recordCommand(), a.convertCommand(), a.replayCommand(), a.probeCommand())
	group("Compare:", a.curveCommand(), a.sweepCommand(), a.reproduceCommand())
	root.AddCommand(a.profileCommand(), sweepTaskCommand())
	root.InitDefaultCompletionCmd()
	for _, c := range root.Commands() {
		if c.Name() == "completion" {
			c.Example = "  spreadsim completion bash"
		}
	}
	return root
}
