//go:build linux && (amd64 || arm64)

package host

import (
	"slices"
	"testing"
	"unsafe"

	"github.com/spreadsim/spreadsim/units"
)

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
	start := r.evenCursors(2)
	together, apart := slices.Clone(start), [2]unsafe.Pointer(start)
	chaseTogether(together, 500)
	twoMisses(200, &apart, 77, false)
	twoMisses(300, &apart, 77, true)
	want := []unsafe.Pointer{start[1], start[0]}
	if len(seen) != 1000 || !slices.Equal(together, want) || !slices.Equal(apart[:], want) {
		t.Errorf("%d lines; from %v, half way round is %v and %v", len(seen), start, together, apart)
	}
}
