package memhier

import (
	"fmt"
	"math/bits"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/units"
)

func TestMasksMayOverlapAndOthersGetTheRest(t *testing.T) {
	h := build(t, 3, func(c *Config) {
		c.L2.Size = 512
		c.L2.Partitions = []Partition{{Mask: 0x0c, Cores: []int{0}}, {Mask: 0x38, Cores: []int{1}}}
	})
	for i := range 30 {
		h.Port(i/10).Load(lineAt(i), units.Cycle(1000*i))
	}
	_, held := h.Occupancy()
	expect(t, "lines by core", fmt.Sprint(held), "[1 3 4]")
}

func TestMasksAsText(t *testing.T) {
	for text, want := range map[string]string{
		"0x0f0": "0xf0", "7FF": "0x7ff", "030": "0x30", "3": "0x3",
		"60": "ambiguous", "0": "not a mask", "0xg": "not a mask",
	} {
		var mask WayMask
		err := mask.UnmarshalText([]byte(text))
		if got := fmt.Sprint(err, " ", mask); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestASparseMaskEqualsAsManyContiguousWays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		mask := WayMask(rapid.IntRange(1, 255).Draw(t, "mask"))
		policy := rapid.SampledFrom([]string{"lru", "fifo", "srrip", "random"}).Draw(t, "policy")
		portWith := func(mask WayMask) *Port {
			return build(t, 1, func(c *Config) {
				c.L1D.Size, c.L1D.Ways = 64, 1
				c.L2.Size, c.L2.Policy = 1024, policy
				c.L2.Partitions = []Partition{{Mask: mask, Cores: []int{0}}}
			}).Port(0)
		}
		sparse := portWith(mask)
		packed := portWith(1<<bits.OnesCount64(uint64(mask)) - 1)
		for i, line := range drawLong(t, evenlyBelow(20), 500, "lines") {
			now := units.Cycle(1000 * i)
			got, want := sparse.Load(lineAt(line), now), packed.Load(lineAt(line), now)
			if got != want {
				t.Fatalf("access %d is done at %d, want %d", i, got, want)
			}
		}
	})
}
