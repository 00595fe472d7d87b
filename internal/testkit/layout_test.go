package testkit

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

const module = "github.com/spreadsim/spreadsim/"

// storeys is the order of imports, top first. A package may import those of
// its own wing and those of the storeys below.
var storeys = [][]string{
	{"cmd", "tools", "integration"},
	{"internal/output"},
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
	{"internal/recording"},
	{"units"},
	{"internal/base"},
}

// wingOf returns the longest entry of storeys that holds a package, and its storey.
func wingOf(path string) (wing string, storey int) {
	for i, wings := range storeys {
		for _, candidate := range wings {
			if strings.HasPrefix(path+"/", candidate+"/") && len(candidate) > len(wing) {
				wing, storey = candidate, i
			}
		}
	}
	return wing, storey
}

func mayImport(from, to string) bool {
	fromWing, fromStorey := wingOf(from)
	toWing, toStorey := wingOf(to)
	return toWing != "" && (toWing == fromWing || toStorey > fromStorey)
}

func TestImportsGoDownwards(t *testing.T) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedImports}, module+"...")
	if err != nil || len(loaded) < len(slices.Concat(storeys...)) {
		t.Fatalf("loaded %d packages: %v", len(loaded), err)
	}
	for _, p := range loaded {
		from := strings.TrimPrefix(p.PkgPath, module)
		if strings.HasPrefix(from, "internal/testkit") {
			continue
		}
		if wing, _ := wingOf(from); wing == "" {
			t.Errorf("%s is in no wing", from)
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
		{"internal/base/keys", "units"}, {"internal/studies/sweep", "internal/output/csvout"}, {"kernel/sched", "kernel"},
		{"kernel", "coresim"}, {"arch", "internal/input/specfile"}, {"cmd/spreadsim", "internal/testkit/clitest"},
	} {
		if mayImport(pair[0], pair[1]) {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}
