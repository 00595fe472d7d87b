package workloads

import "github.com/spreadsim/spreadsim/internal/base/rng"

// A probability is scaled so that it can be compared with 63 random bits.
type probability uint64

func newProbability(p float64) probability { return probability(p * (1 << 63)) }

// happens reports whether 64 random bits fall within the probability.
func (p probability) happens(randomBits uint64) bool { return randomBits>>1 < uint64(p) }

// markDependent turns a random share of the loads into dependent loads.
func markDependent(batch []Access, dependent probability, random *rng.Source) {
	if dependent == 0 {
		return
	}
	for i := range batch {
		if a := &batch[i]; a.Op == Load && dependent.happens(random.Uint64()) {
			a.Op = DependentLoad
		}
	}
}
