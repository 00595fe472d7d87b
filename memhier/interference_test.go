package memhier

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/units"
)

// oneLineEach makes every new line evict the last, from both levels.
func oneLineEach(c *Config) { c.L1D.Size, c.L1D.Ways, c.L2.Size, c.L2.Ways = 64, 1, 64, 1 }

func TestARowMissKeepsTheBusLongerAndDelaysNoLoneRead(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.Memory.Row, c.Memory.RowMiss = 256, 20 }).Port(0)
	expect(t, "alone", p.Load(lineAt(0), 0), 505)
	expect(t, "the same row", p.Load(lineAt(1), 0), 505+32)
	expect(t, "another", p.Load(lineAt(6), 0), 505+32+52)
	expect(t, "row hits", p.Drain().RowHits, 1)
}

func TestTheBusTurnsBetweenReadsAndWrites(t *testing.T) {
	p := build(t, 1, func(c *Config) { oneLineEach(c); c.Memory.Turnaround = 7 }).Port(0)
	p.Store(lineAt(0), 0)
	expect(t, "the read that evicts", p.Load(lineAt(1), 1000), 1505)
	expect(t, "one behind the write", p.Load(lineAt(2), 1001), 1505+39+39)
	got := p.Drain()
	expect(t, "traffic", [2]units.Lines{got.MemoryReads, got.MemoryWrites}, [2]units.Lines{3, 1})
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

func TestTheLinkCarriesOneLineAtATime(t *testing.T) {
	h := build(t, 2, func(c *Config) { c.LinkOccupancy = 9 })
	for line := range 3 {
		h.Port(0).Fetch(lineAt(line), 0)
	}
	expect(t, "the first", h.Port(0).Load(lineAt(0), 5000), 5015)
	expect(t, "the second", h.Port(0).Load(lineAt(1), 5000), 5024)
	expect(t, "another core's", h.Port(1).Load(lineAt(2), 5000), 5015)
}

func TestTwoWritersStarveAReader(t *testing.T) {
	hitAfter := func(overtaking int, writers ...int) units.Cycle {
		h := build(t, 3, func(c *Config) {
			c.L1D.Size, c.L1D.Ways, c.L2.Size, c.L2.Ways = 64, 1, 256, 1
			c.L2.WriteBuffer, c.L2.Blocking, c.L2.Overtaking = 1, true, overtaking
		})
		h.Port(0).Fetch(lineAt(0), 0)
		for i, core := range writers {
			h.Port(core).Store(lineAt(1+i), 0)
		}
		for i, core := range writers {
			h.Port(core).Store(lineAt(5+i), 1000)
		}
		return h.Port(0).Load(lineAt(0), 1100) - 1100
	}
	// The first write leaves at 1505 + 32. The L2 then takes the next miss, whose line is there at 2037, and its write gone at 2069.
	const backlog = 2069 - 1105
	expect(t, "in turn", hitAfter(0, 1, 2), 15+backlog)
	expect(t, "overtaken", hitAfter(3, 1, 2), 15+4*backlog)
	expect(t, "one writer leaves gaps", hitAfter(3, 1, 1), hitAfter(0, 1, 1))
}

func TestInclusionOfDataLeavesCodeAlone(t *testing.T) {
	for dataOnly, want := range map[bool]units.Cycle{false: 2503, true: 2000} {
		p := build(t, 1, func(c *Config) { oneLineEach(c); c.L2.DataOnly = dataOnly }).Port(0)
		p.Fetch(lineAt(0), 0)
		p.Load(lineAt(1), 1000)
		expect(t, "the code again", p.Fetch(lineAt(0), 2000), want)
	}
}

func TestAnExclusiveLevelHoldsWhatWasEvicted(t *testing.T) {
	h := build(t, 2, func(c *Config) { oneLineEach(c); c.L2.Inclusive, c.L2.Exclusive = false, true })
	p := h.Port(0)
	p.Store(lineAt(0), 0)
	p.Load(lineAt(1), 1000)
	expect(t, "two lines fit", [2]units.Cycle{p.Load(lineAt(0), 2000), p.Load(lineAt(1), 3000)}, [2]units.Cycle{2015, 3015})
	expect(t, "nothing is written yet", p.Drain().MemoryWrites, 0)
	p.Load(lineAt(2), 4000)
	expect(t, "the line stayed dirty as it moved", p.Drain().MemoryWrites, 1)
	expect(t, "another core gets a line without memory", h.Port(1).Load(lineAt(2), 5000), 5000+15+3+2)
}

func TestMasksMayOverlapAndOthersGetTheRest(t *testing.T) {
	h := build(t, 3, func(c *Config) {
		c.L2.Size, c.L2.Partitions = 512, []Partition{{Mask: 0x0c, Cores: []int{0}}, {Mask: 0x38, Cores: []int{1}}}
	})
	for i := range 30 {
		h.Port(i/10).Load(lineAt(i), units.Cycle(1000*i))
	}
	_, held := h.Occupancy()
	expect(t, "lines by core", fmt.Sprint(held), "[1 3 4]")
}

func TestMasksAsText(t *testing.T) {
	for text, want := range map[string]string{"0x0f0": "0xf0", "7FF": "0x7ff", "030": "0x30", "3": "0x3", "60": "ambiguous", "0": "not a mask", "0xg": "not a mask"} {
		var mask WayMask
		err := mask.UnmarshalText([]byte(text))
		if got := fmt.Sprint(err, " ", mask); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestAPrefetchIsLateIfItsUserWaits(t *testing.T) {
	p := build(t, 1, func(c *Config) { c.L2.Prefetch = "next-line" }).Port(0)
	for i, now := range []units.Cycle{0, 100, 5000} {
		p.Load(lineAt(i), now)
	}
	got := p.Drain().L2
	expect(t, "useful and late", [2]int64{got.UsefulPrefetches, got.LatePrefetches}, [2]int64{2, 1})
}
