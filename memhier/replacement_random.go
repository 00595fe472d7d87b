package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

// random evicts any line with equal probability, drawn from the experiment's seed.
type random struct{ source rng.Source }

func newRandom(seed uint64) *random { return &random{rng.New(seed)} }

func (*random) Hit(int, int) {}

func (*random) Fill(int, int) {}

func (r *random) Victim(_ int, among Ways) int {
	return among.First + int(r.pick(uint(among.Count)))
}

func (r *random) victimAmong(_ int, mask WayMask) int {
	return mask.nth(int(r.pick(uint(bits.OnesCount64(uint64(mask))))))
}

// pick draws one of so many ways. Called directly, it is the fast path of Victim among all ways.
func (r *random) pick(ways uint) uint { return uint(r.source.Below(uint64(ways))) }
