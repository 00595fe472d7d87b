package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spreadsim/spreadsim/internal/commands"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
)

// inputFiles has a file of each kind that a command reads, directly or through another file.
var inputFiles = map[string]string{
	"machine.yaml": "machine: {cores: 2}\n",
	"other.yaml":   "machine: {cores: 1}\n",
	"trace.din":    "0 100\n0 200\n",
	"other.din":    "0 300\n0 400\n",
	"e.yaml": "machine: {preset: machine.yaml}\nquanta: 2\nscheduler: {policy: edf, execution: simulated}\n" +
		"tasks: [{name: a, weight: 1/2, workload: {kind: trace, file: trace.din}}]\n",
	"study.yaml":    "experiment: e.yaml\nvary: {machine.preset: [machine.yaml, other.yaml]}\n",
	"programs.yaml": "machine: {preset: machine.yaml}\nprograms: {a: trace.din}\nvary: {machine.l2.ways: [4, 8]}\n",
	"tasks.csv":     "name,cost (ms),period (ms)\na,1,4\n",
	"graph.dot":     "digraph { period=10; a [wcet=1]; b [wcet=2]; a -> b }\n",
}

// readers lists command lines, each with the files that it reads.
var readers = []struct{ command, inputs string }{
	{"run e.yaml", "e.yaml machine.yaml trace.din"},
	{"run basic --set machine.preset=other.yaml", "other.yaml"},
	{"schedule e.yaml", "e.yaml machine.yaml trace.din"},
	{"budget e.yaml", "e.yaml machine.yaml trace.din"},
	{"curve e.yaml", "e.yaml machine.yaml trace.din"},
	{"curve trace.din --machine other.yaml", "trace.din other.yaml"},
	{"replay trace.din other.din --machine e.yaml", "trace.din other.din e.yaml machine.yaml"},
	{"replay trace.din --set machine.preset=other.yaml --counting dinero", "trace.din other.yaml"},
	{"sweep e.yaml --seeds 2 --out s", "e.yaml machine.yaml trace.din"},
	{"sweep e.yaml --vary tasks.a.workload.file=trace.din,other.din --out s", "other.din"},
	{"sweep study.yaml --out s", "study.yaml e.yaml machine.yaml other.yaml trace.din"},
	{"sweep programs.yaml --out s", "programs.yaml machine.yaml trace.din"},
	{"sweep trace.din other.din --machine other.yaml --vary machine.l2.ways=4,8 --out s", "other.din other.yaml"},
	{"report result.json", "result.json"},
	{"profile e.yaml", "e.yaml machine.yaml trace.din"},
	{"profile basic --compare cpu.pprof", "cpu.pprof"},
	{"convert trace.din", "trace.din"},
	{"import tasks.csv --set machine.preset=machine.yaml", "tasks.csv machine.yaml"},
	{"import graph.dot --unit ms", "graph.dot"},
	{"import threads.rec --set machine.preset=machine.yaml", "threads.rec machine.yaml"},
	{"generate --set machine.preset=machine.yaml --cores 2", "machine.yaml"},
	{"reproduce table3 --set machine.preset=machine.yaml", "machine.yaml"},
	{"record -- sort trace.din", "trace.din"},
	{"probe -- sort other.din", "other.din"},
	{"probe --machine e.yaml -- sort other.din", "e.yaml machine.yaml other.din"},
}

// outputFlags returns the flags by which a command writes a file.
func outputFlags(c *cobra.Command) (names []string) {
	c.Flags().VisitAll(func(f *pflag.Flag) {
		isOutput := fmt.Sprintf("%T", f.Value) == "*commands.output"
		if isOutput || f.Name == "out" && c.Name() != "sweep" {
			names = append(names, f.Name)
		}
	})
	return names
}

func writeInputs(t *testing.T) (dir string) {
	dir = t.TempDir()
	for name, text := range inputFiles {
		clitest.Write(t, dir, name, text)
	}
	clitest.Write(t, dir, "threads.rec", clitest.Read(t, simtest.RandomThreads(t, simtest.Seeded(1))))
	result := clitest.Run(t, dir, "run", "e.yaml", "--format", "json", "--cpuprofile", "cpu.pprof")
	clitest.Write(t, dir, "result.json", result.Stdout)
	return dir
}

// anotherName returns one of the ways to name a file. A plot's name must end as a picture's does.
func anotherName(t *testing.T, d *simtest.Dice, dir, name string, isPlot bool) string {
	link := filepath.Join(t.TempDir(), "link")
	way := d.Between(0, 3)
	if isPlot {
		link += ".svg"
		way %= 2
	}
	var err error
	switch way {
	case 0:
		err = os.Symlink(filepath.Join(dir, name), link)
	case 1:
		err = os.Link(filepath.Join(dir, name), link)
	case 2:
		return name
	default:
		return "../" + filepath.Base(dir) + "/" + name
	}
	if err != nil {
		t.Fatal(err)
	}
	return link
}

// refusal also matches an output that must be a folder, a flag that does not go with the others, and a host that
// cannot be probed.
var refusal = regexp.MustCompile(
	`replace this input|not a directory|need a timed replay|none of the others can be|Linux`)

func TestNoOutputOfAnyCommandReplacesAnyOfItsInputs(t *testing.T) {
	dir, d := writeInputs(t), simtest.Seeded(1).Dice()
	root := commands.Root()
	var tested []string
	if run, _, _ := root.Find([]string{"run"}); !slices.Contains(outputFlags(run), "jobs") {
		t.Fatal("the output flags are not found")
	}
	for _, reader := range readers {
		words := strings.Fields(reader.command)
		command, _, _ := root.Find(words)
		tested = append(tested, command.CommandPath())
		depth := strings.Count(command.CommandPath(), " ")
		for _, flag := range outputFlags(command) {
			for input := range strings.FieldsSeq(reader.inputs) {
				before := clitest.Read(t, dir, input)
				name := anotherName(t, d, dir, input, flag == "plot")
				args := slices.Insert(slices.Clone(words), depth, "--"+flag, name, "--force")
				got := clitest.Start(t, dir, clitest.Program(t), args...).Finish()
				if clitest.Read(t, dir, input) != before {
					t.Fatalf("%q replaced %s", args, input)
				}
				isRefused := got.Status == 2 && refusal.MatchString(got.Stderr)
				if !isRefused {
					t.Errorf("%q, where that is %s: status %d, %s", args, input, got.Status, got.Stderr)
				}
			}
		}
	}
	allCommands(func(c *cobra.Command) {
		readsNothing := c.Name() == "init" || strings.HasPrefix(c.CommandPath(), "spreadsim reproduce")
		if len(outputFlags(c)) > 0 && !readsNothing && !slices.Contains(tested, c.CommandPath()) {
			t.Errorf("%s writes files, and is missing from this test", c.CommandPath())
		}
	})
}
