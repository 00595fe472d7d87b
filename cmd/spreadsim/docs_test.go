package main

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/commands"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// slowCommand matches commands that need other tools, which the integration tests run, and those that say that they
// take minutes.
var slowCommand = regexp.MustCompile(
	`(?m)valgrind |spreadsim record |spreadsim probe |--backend slurm|# takes minutes|^(make|go|git|source) `)

func quick(script string) bool { return !slowCommand.MatchString(script) }

func TestTheDocumentedCommands(t *testing.T) { clitest.RunDocumented(t, quick) }

func eachCommand(c *cobra.Command, visit func(*cobra.Command)) {
	if c.Hidden {
		return
	}
	visit(c)
	if c.Name() != "completion" {
		for _, child := range c.Commands() {
			eachCommand(child, visit)
		}
	}
}

func allCommands(visit func(*cobra.Command)) {
	eachCommand(commands.Root(), visit)
}

func TestEveryCommandHasAnExampleThatWorks(t *testing.T) {
	allCommands(func(c *cobra.Command) {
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
	allCommands(func(c *cobra.Command) {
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

// anchorsOf returns the anchors that GitHub gives a page's headings: in lower case, with hyphens for spaces and
// without other punctuation.
func anchorsOf(page string) (anchors []string) {
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(page, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	for _, page := range clitest.Pages() {
		for _, match := range link.FindAllStringSubmatch(clitest.Read(t, page), -1) {
			file, anchor := match[1], match[2]
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchorsOf(clitest.Read(t, target)), anchor) {
				t.Errorf("%s: %s has no heading %s", page, target, anchor)
			}
		}
	}
}

func TestTheShippedSchemaAndPlotAreCurrent(t *testing.T) {
	dir := t.TempDir()
	clitest.Shell(t, dir, "spreadsim schema > experiment.schema.json")
	clitest.Shell(t, dir, "spreadsim sweep l2_size --out sizes --plot l2-size.svg")
	for _, name := range []string{"experiment.schema.json", "l2-size.svg"} {
		if clitest.Read(t, dir, name) != clitest.Read(t, clitest.Root, "docs", name) {
			t.Errorf("docs/%s is out of date; this test has the commands that make it", name)
		}
	}
}

// The manual's program is built in a module of its own, as a user's would be.
func TestAPolicyFromAnotherModule(t *testing.T) {
	dir, program := t.TempDir(), programOf(t, "architecture.md")
	if lines := strings.Count(program, "\n"); lines == 0 || lines >= 40 {
		t.Fatalf("the example has %d lines", lines)
	}
	if got := runInAnotherModule(t, dir, program); got != "spread 2, L2 miss ratio 0.65\n" {
		t.Errorf("it printed %q", got)
	}
}

// programOf returns the main.go that a page of the manual shows.
func programOf(t *testing.T, page string) string {
	for _, block := range clitest.Blocks(t, filepath.Join(clitest.Root, "docs", page)) {
		if block.Info == "go main.go" {
			return block.Text
		}
	}
	t.Fatalf("%s shows no main.go", page)
	return ""
}

func runInAnotherModule(t *testing.T, dir, program string) (printed string) {
	writeModule(t, dir, program)
	return clitest.Exec(t, dir, "go", "run", ".").Stdout
}

func writeModule(t *testing.T, dir, program string) {
	const module = "github.com/spreadsim/spreadsim"
	ours := strings.Replace(clitest.Read(t, clitest.Root, "go.mod"), module, "example.com/policy", 1)
	ours += "require " + module + " v0.0.0\n"
	ours += "replace " + module + " => " + strconv.Quote(clitest.Root) + "\n"
	clitest.Write(t, dir, "go.mod", ours)
	clitest.Write(t, dir, "go.sum", clitest.Read(t, clitest.Root, "go.sum"))
	clitest.Write(t, dir, "main.go", program)
}
