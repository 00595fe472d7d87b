package memhier

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// WayMask has a bit for each of a cache's first 64 ways. As text it is hexadecimal, as in resctrl.
type WayMask uint64

// String starts with 0x.
func (m WayMask) String() string { return fmt.Sprintf("%#x", uint64(m)) }

// MarshalText writes what String returns.
func (m WayMask) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads masks such as "0x0f0" and "7f".
func (m *WayMask) UnmarshalText(raw []byte) error {
	text := strings.TrimSpace(string(raw))
	digits, hasPrefix := strings.CutPrefix(strings.ToLower(text), "0x")
	value, err := strconv.ParseUint(digits, 16, 64)
	switch {
	case err != nil || value == 0:
		return fmt.Errorf("%q is not a mask of 1 to 64 ways; write for example 0x0f0", text)
	case !hasPrefix && value > 9 && digits[0] != '0' && !strings.ContainsAny(digits, "abcdef"):
		return fmt.Errorf("%q is ambiguous; write 0x%s if it is hexadecimal", text, text)
	}
	*m = WayMask(value)
	return nil
}

func (m WayMask) holds(way int) bool { return m>>way&1 != 0 }

func (m WayMask) all(yield func(way int) bool) {
	for m != 0 && yield(bits.TrailingZeros64(uint64(m))) {
		m &= m - 1
	}
}

// A span is some ways or colours: a run of them or, if gapped is set, only those of the run.
type span struct {
	Ways
	sparse WayMask
}

func contiguous(first, count int) span { return span{Ways: Ways{First: first, Count: count}} }

func (s span) size() int {
	if s.sparse != 0 {
		return bits.OnesCount64(uint64(s.sparse))
	}
	return s.Count
}

func (m WayMask) span() span {
	if m == 0 {
		return span{}
	}
	first := bits.TrailingZeros64(uint64(m))
	s := contiguous(first, bits.Len64(uint64(m))-first)
	if s.Count != bits.OnesCount64(uint64(m)) {
		s.sparse = m
	}
	return s
}

// chooseAmong returns the lowest empty one of some ways that are no run, or else a victim.
func (c *cache) chooseWayInMask(set uint, mask WayMask) (chosen int, isEmpty bool) {
	for way := range mask.all {
		if c.partialTagsOf(set)[way] == 0 {
			return way, true
		}
	}
	if policy, ok := c.policy.(maskedReplacement); ok {
		return policy.victimAmong(int(set), mask), false
	}
	// A user's policy knows only runs, and gets the run of each way in turn.
	c.maskRotation++
	way := mask.nth(c.maskRotation % bits.OnesCount64(uint64(mask)))
	among := Ways{First: way}
	for among.First > 0 && mask.holds(among.First-1) {
		among.First--
	}
	among.Count = bits.TrailingZeros64(uint64(^(mask >> among.First)))
	return c.policy.Victim(int(set), among), false
}

func (m WayMask) nth(n int) int {
	for range n {
		m &= m - 1
	}
	return bits.TrailingZeros64(uint64(m))
}

// least returns the first of the ways that have the least rank.
func (m WayMask) least(rank func(way int) uint64) int {
	chosen := m.nth(0)
	for way := range m.all {
		if rank(way) < rank(chosen) {
			chosen = way
		}
	}
	return chosen
}
