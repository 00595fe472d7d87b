//go:build linux && (amd64 || arm64)

package host

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"unsafe"

	"github.com/spreadsim/spreadsim/units"
)

func TestCachesAreReadFromSysfs(t *testing.T) {
	core := t.TempDir()
	for index, values := range [][]string{{"1", "Data", "48K", "12"}, {"1", "Instruction", "", ""}, {"2", "Unified", "1024K", "16"}} {
		folder := filepath.Join(core, "cache", fmt.Sprint("index", index))
		if err := os.MkdirAll(folder, 0o700); err != nil {
			t.Fatal(err)
		}
		for i, name := range []string{"level", "type", "size", "ways_of_associativity"} {
			if err := os.WriteFile(filepath.Join(folder, name), []byte(values[i]+"\n"), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
	if got := listedCaches(core); !slices.Equal(got, []Cache{{"l1d", 48 * units.KiB, 12}, {"l2", units.MiB, 16}}) {
		t.Error(got)
	}
}

func TestARingVisitsEachLineOnceAndTheLoopsFollowIt(t *testing.T) {
	memory, err := mapMemory(4 * units.MiB)
	if err != nil {
		t.Fatal(err)
	}
	defer unmap(memory)
	r := newRing(memory, 4096)
	r.grow(1000)
	seen := map[unsafe.Pointer]bool{}
	for range 2000 {
		r.step(1)
		seen[r.cursor] = true
	}
	start := r.evenly(2)
	together, apart := slices.Clone(start), [2]unsafe.Pointer(start)
	chaseTogether(together, 500)
	twoMisses(500, &apart, 77)
	if want := []unsafe.Pointer{start[1], start[0]}; len(seen) != 1000 || !slices.Equal(together, want) || !slices.Equal(apart[:], want) {
		t.Errorf("%d lines; from %v, half way round is %v and %v", len(seen), start, together, apart)
	}
}

func TestFunctionsAreFoundByTheirPlainNames(t *testing.T) {
	for symbol, want := range map[string]bool{"step": true, "_Z4stepl": true, "_ZL4stepv": true, "steps": false, "_Z5stepsv": false, "_Z4stepl.cold": false} {
		if isNamed(symbol, "step") != want {
			t.Error(symbol)
		}
	}
	if !isNamed("_ZN5robot4stepEv", "robot::step") {
		t.Error("a method is not found")
	}
}
