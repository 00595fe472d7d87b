// Package simtest builds the experiments, traces and recordings that tests of whole simulations share.
package simtest

import (
	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

// A Source is where a generator gets its random choices. Digests need choices that never change, and property
// tests need choices that can shrink, so the same generators serve both through it.
type Source struct {
	// Seed is the seed of the generated experiment.
	Seed     uint64
	property *rapid.T
}

// Seeded returns a source whose seed means the same choices for good.
func Seeded(seed uint64) Source { return Source{Seed: seed} }

// Shrinking returns a source that draws each choice from rapid, which shrinks a failing case choice by choice.
func Shrinking(t *rapid.T) Source {
	return Source{Seed: rapid.Uint64().Draw(t, "seed"), property: t}
}

// Dice returns the dice of one generator. Each generator names a stream of its own, so that a new generator
// changes no seeded choice of the others.
func (s Source) Dice(stream ...uint64) *Dice {
	return &Dice{seeded: rng.New(s.Seed, stream...), property: s.property}
}

// Dice make the choices of one generator.
type Dice struct {
	seeded   rng.Source
	property *rapid.T
}

// Between returns a number from low to high, both included.
func (d *Dice) Between(low, high int) int {
	if d.property != nil {
		return rapid.IntRange(low, high).Draw(d.property, "choice")
	}
	return low + int(d.seeded.Below(uint64(high-low+1)))
}

// Pick returns one of the choices. A failing case shrinks towards the first.
func Pick[T any](d *Dice, choices ...T) T { return choices[d.Between(0, len(choices)-1)] }
