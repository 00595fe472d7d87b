package memhier

import (
	"fmt"
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/cachestats"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

func TestAddressSpacesShareNothing(t *testing.T) {
	tasks := []taskmap.Task{{Space: 0}, {Space: 1}, {Space: 0}}
	h := New(DefaultConfig(), taskmap.Map{Cores: 1, Tasks: tasks}, true)
	p := h.Port(0)
	p.Bind(0)
	p.Load(units.Addr(spaceOffset(1)), 0)
	p.Bind(1)
	expect(t, "the same line number in another space", p.Load(0, 1000), 1505)
	p.Bind(2)
	p.Fetch(units.Addr(spaceOffset(1)), 2000)
	hits, _ := h.Relations()
	want := []cachestats.Relation{{Owner: 0, Actor: 2, Lines: 1}}
	expect(t, "hits on others' lines", slices.Equal(hits, want), true)
	expect(t, "shared hits", p.Drain().SharedHits, 1)
}

func TestPlacedPagesStayApartAndWhole(t *testing.T) {
	m := pageMap{lineBits: 6, colours: 16, ownColours: contiguous(2, 3), random: true, key: 99}
	isTaken := map[uint64]bool{}
	for page := range uint64(50_000) {
		first := m.translate(page << 6)
		last := m.translate(page<<6 + 63)
		colour := first >> 6 % 16
		if isTaken[first] || colour < 2 || colour > 4 || last != first+63 {
			t.Fatalf("page %d lies at line %d", page, first)
		}
		isTaken[first] = true
	}
}

func TestLinesThatAreWrittenWholeAreNotRead(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.WriteStreaming = 2 }).Port(0)
	var took []units.Cycle
	for i, line := range []int{8, 9, 10, 11, 12, 13, 20} {
		now := units.Cycle(1000 * i)
		p.NoteStoreMiss(lineAt(line), line != 12)
		done, _ := p.Serve(lineAt(line), ToWrite, now)
		took = append(took, done-now)
	}
	expect(t, "cycles", fmt.Sprint(took), "[505 505 15 15 505 505 505]")
	expect(t, "reads", p.Drain().MemoryReads, 5)
}
