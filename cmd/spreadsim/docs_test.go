package main

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// quick leaves out commands that need other tools, which the integration tests
// run, and those that say that they take minutes.
func quick(script string) bool {
	return !regexp.MustCompile(`(?m)valgrind |spreadsim record |spreadsim probe |--backend slurm|# takes minutes|^(make|go|git|source) `).MatchString(script)
}

func TestTheDocumentedCommands(t *testing.T) { clitest.RunDocumented(t, quick) }

func eachCommand(c *cobra.Command, visit func(*cobra.Command)) {
	if c.Hidden {
		return
	}
	if visit(c); c.Name() != "completion" {
		for _, child := range c.Commands() {
			eachCommand(child, visit)
		}
	}
}

func commands(visit func(*cobra.Command)) {
	eachCommand((&app{format: choose("table")}).rootCommand(), visit)
}

func TestEveryCommandHasAnExampleThatWorks(t *testing.T) {
	commands(func(c *cobra.Command) {
		if !strings.Contains(c.Example, c.CommandPath()) {
			t.Errorf("%s has no example", c.CommandPath())
		}
		if quick(c.Example) {
			t.Run(c.Name(), func(t *testing.T) {
				t.Parallel()
				clitest.Shell(t, t.TempDir(), c.Example)
			})
		}
	})
}

func TestTheManualNamesEveryCommandAndFlag(t *testing.T) {
	page := clitest.Read(t, clitest.Root, "docs", "commands.md")
	commands(func(c *cobra.Command) {
		if !strings.Contains(page, c.Name()) {
			t.Errorf("commands.md lacks %s", c.Name())
		}
		c.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if !regexp.MustCompile("`--" + f.Name + "[ `]").MatchString(page) {
				t.Errorf("commands.md lacks --%s of %s", f.Name, c.Name())
			}
		})
	})
}

// eachKey visits every key of an experiment, with its dotted path.
func eachKey(t reflect.Type, prefix string, visit func(path string, key keys.Key)) {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() == reflect.Struct {
		for _, key := range keys.Of(t) {
			visit(prefix+key.Name, key)
			eachKey(key.Type, prefix+key.Name+".", visit)
		}
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	for _, page := range clitest.Pages() {
		for _, link := range regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(clitest.Read(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if heading := "(?im)^#+ " + strings.ReplaceAll(link[2], "-", "[- ]") + "$"; link[2] != "" && !regexp.MustCompile(heading).MatchString(clitest.Read(t, target)) {
				t.Errorf("%s: %s has no heading %s", page, target, link[2])
			}
		}
	}
}

func TestTheShippedSchemaAndPlotAreCurrent(t *testing.T) {
	dir := t.TempDir()
	clitest.Shell(t, dir, "spreadsim schema > experiment.schema.json; spreadsim sweep l2_size --out sizes --plot l2-size.svg")
	for _, name := range []string{"experiment.schema.json", "l2-size.svg"} {
		if clitest.Read(t, dir, name) != clitest.Read(t, clitest.Root, "docs", name) {
			t.Errorf("docs/%s is out of date; this test has the commands that make it", name)
		}
	}
}

// The manual's program is built in a module of its own, as a user's would be.
func TestAPolicyFromAnotherModule(t *testing.T) {
	dir, program := t.TempDir(), ""
	for _, block := range clitest.Blocks(t, filepath.Join(clitest.Root, "docs", "architecture.md")) {
		if block.Info == "go main.go" {
			program = block.Text
		}
	}
	if lines := strings.Count(program, "\n"); lines == 0 || lines >= 40 {
		t.Fatalf("the example has %d lines", lines)
	}
	if got := runInAnotherModule(t, dir, program); got != "spread 2, L2 miss ratio 0.65\n" {
		t.Errorf("it printed %q", got)
	}
}

func runInAnotherModule(t *testing.T, dir, program string) (printed string) {
	const module = "github.com/spreadsim/spreadsim"
	ours := strings.Replace(clitest.Read(t, clitest.Root, "go.mod"), module, "example.com/policy", 1)
	clitest.Write(t, dir, "go.mod", ours+"require "+module+" v0.0.0\nreplace "+module+" => "+strconv.Quote(clitest.Root)+"\n")
	clitest.Write(t, dir, "go.sum", clitest.Read(t, clitest.Root, "go.sum"))
	clitest.Write(t, dir, "main.go", program)
	return clitest.Exec(t, dir, "go", "run", ".").Stdout
}
