package memhier

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// WayMask has a bit for each of a cache's first 64 ways. As text it is hexadecimal, as in resctrl.
type WayMask uint64

// String returns the mask in hexadecimal, with the prefix 0x.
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

// all yields the mask's ways in rising order.
func (m WayMask) all(yield func(way int) bool) {
	for m != 0 && yield(bits.TrailingZeros64(uint64(m))) {
		m &= m - 1
	}
}

// nth returns the mask's n-th way, counted from 0.
func (m WayMask) nth(n int) int {
	for range n {
		m &= m - 1
	}
	return bits.TrailingZeros64(uint64(m))
}

// least returns the lowest of the mask's ways that have the least rank.
func (m WayMask) least(rank func(way int) uint64) int {
	chosen := m.nth(0)
	for way := range m.all {
		if rank(way) < rank(chosen) {
			chosen = way
		}
	}
	return chosen
}

// A span is a set of ways or of page colours. It is the whole range in Ways or, if sparse is not 0, only
// the ways of that mask, which the range then encloses.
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
