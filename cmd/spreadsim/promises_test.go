package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"go/types"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/tools/go/packages"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

var promise = flag.Bool("promise", false, "add what is new to testdata/promised.txt")

// machinery is exported for use between our packages. No other module can build
// the first, which take a type from internal, and the comments on the rest disclaim them.
var machinery = []string{
	"kernel.Attach", "coresim.Attach", "memhier.New", "memhier.Validate", "memhier.Hierarchy", "memhier.Port", "workloads.NewStream", "workloads.Stream",
	"workloads.Await", "sched.Scheduler.Begin", "sched.Scheduler.End", "sched.Scheduler.Count", "sched.Scheduler.Unfinished",
}

// exportedNames lists what a program in another module can use.
func exportedNames(t *testing.T) (names []string) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: clitest.Root}, "./...")
	if err != nil {
		t.Fatal(err)
	}
	short := func(p *types.Package) string { return p.Name() }
	for _, p := range loaded {
		if strings.Contains(p.PkgPath, "/internal/") || p.Name == "main" {
			continue
		}
		for _, name := range p.Types.Scope().Names() {
			object := p.Types.Scope().Lookup(name)
			if !object.Exported() || slices.Contains(machinery, p.Name+"."+name) {
				continue
			}
			for _, member := range append([]types.Object{object}, members(object)...) {
				path := strings.Join(slices.Compact([]string{p.Name, name, member.Name()}), ".")
				if member.Exported() && !slices.Contains(machinery, path) {
					names = append(names, fmt.Sprint("go ", path, " ", types.TypeString(member.Type(), short)))
				}
			}
		}
	}
	return names
}

func members(object types.Object) (all []types.Object) {
	named, ok := types.Unalias(object.Type()).(*types.Named)
	if _, isType := object.(*types.TypeName); !ok || !isType {
		return nil
	}
	for method := range named.Methods() {
		all = append(all, method)
	}
	switch inner := named.Underlying().(type) {
	case *types.Struct:
		for field := range inner.Fields() {
			all = append(all, field)
		}
	case *types.Interface:
		for method := range inner.Methods() {
			all = append(all, method)
		}
	}
	return all
}

// Lines may be added to promised.txt, with -promise, and never taken from it.
func TestEveryPromisedNameIsKept(t *testing.T) {
	current := exportedNames(t)
	commands(func(c *cobra.Command) {
		current = append(current, c.CommandPath())
		c.LocalFlags().VisitAll(func(f *pflag.Flag) { current = append(current, c.CommandPath()+" --"+f.Name) })
	})
	eachKey(reflect.TypeFor[arch.Spec](), "", func(path string, key keys.Key) {
		for _, choice := range append([]string{""}, key.Choices...) {
			current = append(current, strings.TrimSpace("key "+path+" "+choice))
		}
	})
	promised := strings.FieldsFunc(clitest.Read(t, "testdata", "promised.txt"), func(r rune) bool { return r == '\n' })
	if *promise {
		promised = slices.Compact(slices.Sorted(slices.Values(append(promised, current...))))
		clitest.Write(t, "testdata", "promised.txt", strings.Join(promised, "\n")+"\n")
	}
	for _, name := range promised {
		if !slices.Contains(current, name) {
			t.Errorf("a promise is broken: %s", name)
		}
	}
	for _, name := range current {
		if !slices.Contains(promised, name) {
			t.Errorf("%s is new; if it is meant for good, run this test with -promise", name)
		}
	}
}

// holds reports whether everything in old is also in current.
func holds(current, old any) bool {
	switch old := old.(type) {
	case map[string]any:
		fields, _ := current.(map[string]any)
		for name, value := range old {
			if kept, ok := fields[name]; !ok || !holds(kept, value) {
				return false
			}
		}
		return true
	case []any:
		items, _ := current.([]any)
		return slices.EqualFunc(items, old, holds)
	}
	return current == old
}

// The files in testdata/version1 were written by the first release, and stay as they are.
func TestWhatVersion1StoredOpensWhole(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/version1")); err != nil {
		t.Fatal(err)
	}
	results, _ := filepath.Glob(filepath.Join(dir, "*.json"))
	if len(results) < 8 {
		t.Fatalf("found only %v", results)
	}
	for _, path := range results {
		var old any
		if err := json.Unmarshal([]byte(clitest.Read(t, path)), &old); err != nil {
			t.Fatal(err)
		}
		if !holds(clitest.JSON[any](t, dir, "report", path, "--report", "page.html"), old) {
			t.Errorf("%s lost something", filepath.Base(path))
		}
	}
	clitest.Run(t, dir, "run", "experiment.yaml")
	clitest.Run(t, dir, "validate", "study.yaml")
	got := strings.Split(clitest.Run(t, dir, "report", "sweep", "--format", "csv").Stdout, "\n")
	if old := strings.Split(clitest.Read(t, dir, "sweep", "results.csv"), "\n"); !slices.EqualFunc(got, old, strings.HasPrefix) {
		t.Errorf("the sweep now gives %q", got)
	}
}

func TestAResultFromBeforeLateJobsDoesNotClaimToHaveNone(t *testing.T) {
	for format, want := range map[string]string{"table": "Late jobs: not recorded", "csv": ",,\n"} {
		if got := clitest.Run(t, "testdata/version1", "report", "run.json", "--format", format).Stdout; !strings.Contains(got, want) {
			t.Errorf("got %s", got)
		}
	}
	if _, has := clitest.JSON[map[string]any](t, "testdata/version1", "report", "run.json")["late_jobs"]; has {
		t.Error("the JSON has gained late_jobs")
	}
}

// The sample is of the program in docs/recordings.md, with two small frames. It stays as it is.
func TestAVersion1RecordingOpensWhole(t *testing.T) {
	result := clitest.JSON[arch.ReplayResult](t, "testdata/version1", "replay", "motion.rec", "--explain", "--set", "machine.window=64")
	got := fmt.Sprintln(len(result.Traces), result.Instructions, result.L1D.Accesses, result.Functions[0].Name)
	if want := "2 36396 5172 search\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
