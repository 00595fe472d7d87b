package testkit

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

const module = "github.com/spreadsim/spreadsim/"

// layers is the order of imports, top first. Each entry is a folder with all the packages in it. A package may
// import those of its own entry and those of the layers below.
var layers = [][]string{
	{"cmd", "tools", "integration"},
	{"cli"},
	{"internal/commands"},
	{"internal/output"},
	{"internal/host/profiling"},
	{"internal/studies", "internal/host", "internal/counting"},
	{"configs"},
	{"internal/input"},
	{"arch"},
	{"kernel", "coresim"},
	{"internal/assembly", "internal/verdict"},
	{"kernel/protocol"},
	{"memhier", "workloads", "kernel/sched"},
	{"internal/recorder"},
	{"internal/trace", "internal/locking", "internal/threadsync"},
	{"internal/recording", "internal/llclog"},
	{"units"},
	{"internal/base"},
}

// entryOf returns the longest entry of layers that holds a package, and its layer.
func entryOf(path string) (entry string, layer int) {
	for i, entries := range layers {
		for _, candidate := range entries {
			if strings.HasPrefix(path+"/", candidate+"/") && len(candidate) > len(entry) {
				entry, layer = candidate, i
			}
		}
	}
	return entry, layer
}

func mayImport(from, to string) bool {
	fromEntry, fromLayer := entryOf(from)
	toEntry, toLayer := entryOf(to)
	return toEntry != "" && (toEntry == fromEntry || toLayer > fromLayer)
}

func TestImportsGoDownwards(t *testing.T) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedImports}, module+"...")
	if err != nil || len(loaded) < len(slices.Concat(layers...)) {
		t.Fatalf("loaded %d packages: %v", len(loaded), err)
	}
	for _, p := range loaded {
		from := strings.TrimPrefix(p.PkgPath, module)
		if strings.HasPrefix(from, "internal/testkit") {
			continue
		}
		if entry, _ := entryOf(from); entry == "" {
			t.Errorf("%s is in no layer", from)
		}
		for path := range p.Imports {
			if to, ours := strings.CutPrefix(path, module); ours && !mayImport(from, to) {
				t.Errorf("%s imports %s, which is not below it", from, to)
			}
		}
	}
}

func TestTheOrderForbidsWhatItShould(t *testing.T) {
	for _, pair := range [][2]string{
		{"internal/base/keys", "units"}, {"internal/studies/sweep", "internal/output/csvout"},
		{"kernel/sched", "kernel"},
		{"kernel", "coresim"}, {"arch", "internal/input/specfile"},
		{"cmd/spreadsim", "internal/testkit/clitest"},
	} {
		if mayImport(pair[0], pair[1]) {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}
