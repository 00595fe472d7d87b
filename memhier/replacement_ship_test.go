package memhier

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/units"
)

type plainSHiP struct {
	signatureBits, counterBits int
	history                    map[uint64]int // each counter less the 1 at which it starts
}

func (s *plainSHiP) inserted(b *plainBlock, _ int, r plainRequest) {
	hash := uint64(256*r.core+int(r.kind)) * goldenRatio
	hash = (hash ^ uint64(r.ip)) * goldenRatio
	b.signature = hash / (1 << (64 - s.signatureBits))
	b.rrpv = 2
	if s.history[b.signature] < 0 {
		b.rrpv = 3
	}
}

func (s *plainSHiP) referenced(b *plainBlock) {
	b.isReReferenced = true
	s.history[b.signature] = min(s.history[b.signature]+1, 1<<s.counterBits-2)
}

func (s *plainSHiP) evicted(b *plainBlock) {
	if !b.isReReferenced {
		s.history[b.signature] = max(s.history[b.signature]-1, -1)
	}
}

func TestSHiPEqualsAPlainModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		signatureBits := rapid.IntRange(1, 14).Draw(t, "signature bits")
		counterBits := rapid.IntRange(1, 8).Draw(t, "counter bits")
		parameters := map[string]int{"signature_bits": signatureBits, "counter_bits": counterBits}
		pair := drawPlainPair(t, parameters, func(c *L2Config) { c.Policy = "ship" })
		pair.model.policy = &plainSHiP{signatureBits, counterBits, map[uint64]int{}}
		pair.check(t)
	})
}

// Each round reads a hot set of half the cache twice, and then scans four times the cache.
func TestSHiPKeepsAHotSetBesideAScan(t *testing.T) {
	const hot, scan, rounds = 256, 2048, 5
	hotMisses := func(policy string, scanIP units.Addr) int64 {
		d := driveLoads(t, 1, 1000, func(c *L2Config) { c.Size, c.Policy = 32*units.KiB, policy })
		counts := d.measure(rounds, func(round int) {
			for i := range 2 * hot {
				d.load(0, 0x400, i%hot)
			}
			for i := range scan {
				d.load(0, scanIP, hot+round*scan+i)
			}
		})
		return counts.Misses/rounds - scan
	}
	expect(t, "lru", hotMisses("lru", 0x404), hot)
	expect(t, "srrip", hotMisses("srrip", 0x404), hot)
	expect(t, "ship", hotMisses("ship", 0x404), 0)
}
