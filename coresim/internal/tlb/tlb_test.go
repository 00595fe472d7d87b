package tlb

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 200) }

func TestAReferencedPageGetsASecondChance(t *testing.T) {
	tlb := New(&coresim.TLB{FirstEntries: 3, SecondEntries: 8, SecondWays: 8})
	for i, step := range []struct {
		page   uint64
		missed int
	}{
		{1, 2}, {2, 2}, {3, 2},
		{4, 2}, // The hand clears all three bits, and replaces page 1.
		{2, 0},
		{5, 2}, // The hand spares page 2, and replaces page 3.
		{2, 0},
		{3, 1},
	} {
		if got := tlb.Translate(step.page); got != step.missed {
			t.Errorf("step %d: page %d missed %d levels, want %d", i, step.page, got, step.missed)
		}
	}
}

// A plainTLB searches lists. The first level is a queue whose head is under the clock's hand.
type plainTLB struct {
	config     coresim.TLB
	first      []uint64
	referenced map[uint64]bool
	second     map[uint64][]uint64 // by set, with the most recently used page last
}

func (p *plainTLB) flush() {
	p.first = nil
	p.referenced = map[uint64]bool{}
	p.second = map[uint64][]uint64{}
}

func (p *plainTLB) translate(page uint64) (missed int) {
	if slices.Contains(p.first, page) {
		p.referenced[page] = true
		return 0
	}
	for len(p.first) == p.config.FirstEntries {
		head := p.first[0]
		p.first = p.first[1:]
		if p.referenced[head] {
			p.referenced[head] = false
			p.first = append(p.first, head)
		}
	}
	p.first = append(p.first, page)
	p.referenced[page] = true

	set := page % uint64(p.config.SecondEntries/p.config.SecondWays)
	pages := p.second[set]
	missed = 2
	if i := slices.Index(pages, page); i >= 0 {
		pages = slices.Delete(pages, i, i+1)
		missed = 1
	}
	pages = append(pages, page)
	p.second[set] = pages[max(0, len(pages)-p.config.SecondWays):]
	return missed
}

func TestTheTLBAgreesWithAPlainModel(t *testing.T) {
	// Several of these pages share a bucket, and some share that of the empty entries.
	pages := rapid.SampledFrom([]uint64{0, 1, 2, 3, 4, buckets, buckets + 1, 2 * buckets, buckets - 1, 2*buckets - 1})
	rapid.Check(t, func(t *rapid.T) {
		ways := rapid.IntRange(1, 3).Draw(t, "ways")
		config := coresim.TLB{
			FirstEntries:  rapid.IntRange(1, 5).Draw(t, "first entries"),
			SecondEntries: ways * rapid.IntRange(1, 3).Draw(t, "sets"),
			SecondWays:    ways,
		}
		tlb, plain := New(&config), &plainTLB{config: config}
		for _, betweenFlushes := range rapid.SliceOfN(rapid.SliceOfN(pages, 0, 60), 1, 3).Draw(t, "pages") {
			tlb.Flush()
			plain.flush()
			for i, page := range betweenFlushes {
				got := 0
				// Every other access tries the fast path first, as the core does.
				if entry := tlb.Guess(page); i%2 == 0 && entry.Page == page {
					entry.IsReferenced = true
				} else {
					got = tlb.Translate(page)
				}
				if want := plain.translate(page); got != want {
					t.Fatalf("access %d, to page %d, missed %d levels, want %d", i, page, got, want)
				}
			}
		}
	})
}
