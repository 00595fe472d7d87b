package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

// random evicts any line with equal probability, drawn from the experiment's seed.
type random struct {
	source rng.Source
	// next is drawn one pick ahead, so that the host can look at the victim without waiting for the generator.
	next uint64
}

func newRandom(seed uint64) *random {
	r := &random{source: rng.New(seed)}
	r.next = r.source.Uint64()
	return r
}

func (*random) Hit(int, int) {}

func (*random) Fill(int, int) {}

func (r *random) Victim(_ int, among Ways) int {
	return among.First + int(r.pick(uint(among.Count)))
}

func (r *random) victimAmong(_ int, mask WayMask) int {
	return mask.nth(int(r.pick(uint(bits.OnesCount64(uint64(mask))))))
}

// pick draws one of so many ways. Called directly, it is the fast path of Victim among all ways.
func (r *random) pick(ways uint) uint {
	way, _ := bits.Mul64(r.next, uint64(ways))
	r.next = r.source.Uint64()
	return uint(way)
}
