package arch

import (
	"maps"
	"math/bits"
	"slices"

	"github.com/spreadsim/spreadsim/units"
)

// A histogram keeps spans of time by their leading bits, so that its size follows their
// range and not their number.
type histogram struct {
	bins  map[units.Cycle]bin // by their lower ends
	count int64
	sum   float64
	least units.Cycle
}

type bin struct {
	count int64
	most  units.Cycle
}

const leadingBits = 10

func (h *histogram) add(span units.Cycle) {
	if h.count == 0 {
		h.bins = map[units.Cycle]bin{}
		h.least = span
	}
	h.count++
	h.sum += float64(span)
	h.least = min(h.least, span)
	dropped := max(0, bits.Len64(uint64(span))-leadingBits)
	low := span >> dropped << dropped
	old := h.bins[low]
	h.bins[low] = bin{old.count + 1, max(old.most, span)}
}

func (h *histogram) times() Times[units.Cycle] {
	if h.count == 0 {
		return Times[units.Cycle]{}
	}
	t := Times[units.Cycle]{Min: h.least, Mean: h.sum / float64(h.count)}
	rank := h.count - h.count/100
	var below int64
	for _, low := range slices.Sorted(maps.Keys(h.bins)) {
		b := h.bins[low]
		if below < rank {
			t.P99 = b.most
		}
		below += b.count
		t.Max = b.most
	}
	return t
}
