package memhier

import (
	"testing"

	"github.com/spreadsim/spreadsim/units"
)

func TestSaturatedBus(t *testing.T) {
	p := build(t, 1, nil).Port(0)
	for i := range 20 {
		expect(t, "a line every 32 cycles", p.Load(lineAt(i), units.Cycle(i)), units.Cycle(505+32*i))
	}
}

func TestRowBuffers(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.Memory.Model = "banked" }).Port(0)
	const row, hit = 128, 15 + 289 + 67
	expect(t, "closed bank", p.Load(lineAt(0), 0), hit+67)
	expect(t, "open row", p.Load(lineAt(1), 1000), 1000+hit)
	expect(t, "other row", p.Load(lineAt(16*row), 2000), 2000+hit+67+67)
	// That row opened at 2015 + 67, and may close 163 cycles later.
	expect(t, "back at once", p.Load(lineAt(2), 2001), 2015+67+163+67+67+67+289)
	expect(t, "row hits", p.Drain().RowHits, 1)
}

func TestARowMissKeepsTheBusLongerAndDelaysNoLoneRead(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.Memory.Row, c.Memory.RowMiss = 256, 20 }).Port(0)
	expect(t, "alone", p.Load(lineAt(0), 0), 505)
	expect(t, "the same row", p.Load(lineAt(1), 0), 505+32)
	expect(t, "another", p.Load(lineAt(6), 0), 505+32+52)
	expect(t, "row hits", p.Drain().RowHits, 1)
}

func TestAWriteCanBeMadeToMissItsOpenRow(t *testing.T) {
	for writesMiss, write := range map[bool]units.Cycle{false: 32, true: 32 + 20} {
		p := build(t, 1, func(c *Config) {
			oneLineEach(c)
			c.Memory.Row, c.Memory.RowMiss, c.Memory.WritesMissRows = 256, 20, writesMiss
		}).Port(0)
		p.Store(lineAt(0), 0)
		expect(t, "the read that evicts", p.Load(lineAt(1), 1000), 1505)
		expect(t, "a read of the same row, behind the write", p.Load(lineAt(2), 1001), 1505+write+32)
	}
}

func TestTheBusTurnsBetweenReadsAndWrites(t *testing.T) {
	p := build(t, 1, func(c *Config) {
		oneLineEach(c)
		c.Memory.Turnaround = 7
	}).Port(0)
	p.Store(lineAt(0), 0)
	expect(t, "the read that evicts", p.Load(lineAt(1), 1000), 1505)
	expect(t, "one behind the write", p.Load(lineAt(2), 1001), 1505+39+39)
	got := p.Drain()
	expect(t, "traffic", [2]units.Lines{got.MemoryReads, got.MemoryWrites}, [2]units.Lines{3, 1})
}
