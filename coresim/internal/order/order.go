// Package order finds the core that acts next: the one with the earliest clock and, among equals, the lowest index.
// It packs both into a [Key], and keeps the keys in a [WinnerTree].
package order

import "github.com/spreadsim/spreadsim/units"

// A Key is a clock and a core's index in one number, so that one comparison orders by both.
type Key uint64

const (
	coreBits = 6
	// MaxCores is how many cores a Key can tell apart.
	MaxCores = 1 << coreBits
	// Never is the key of a core that has nothing to do. It comes after every other key.
	Never = ^Key(0)
	// FanIn is how many keys a node of the tree compares.
	FanIn = 4
)

// KeyOf returns the key of a core that next acts at a cycle.
func KeyOf(clock units.Cycle, core int) Key { return Key(clock)<<coreBits | Key(core) }

// Core returns the index of the key's core.
func (k Key) Core() int { return int(k % MaxCores) }

// A node holds FanIn keys. It holds each key twice, FanIn places apart, so that the other three keys always lie
// between a key's two copies and can be read without wrapping around.
type node [2 * FanIn]Key

// A Leaf is one key's view of its node: the key, the three others, and the key's second copy.
type Leaf [FanIn + 1]Key

func (n *node) leaf(i uint) *Leaf { return (*Leaf)(n[i%FanIn:]) }

// Update sets the leaf's key, and returns the earliest of the other three keys in its node.
func (l *Leaf) Update(key Key) Key {
	l[0], l[FanIn] = key, key
	return min(l[1], l[2], l[3])
}

// A WinnerTree (a tournament tree) holds a key for each core. Up to FanIn cores need only its bottom level, and
// more need all three.
//
// An update returns the earliest key of the other cores, and not the overall winner. That key does not depend on
// the updated one, so the host can overlap the simulation of two accesses.
type WinnerTree struct {
	bottom [MaxCores / FanIn]node
	middle [MaxCores / FanIn / FanIn]node
	root   node
}

// NewWinnerTree returns a tree in which every core's key is Never.
func NewWinnerTree() *WinnerTree {
	t := new(WinnerTree)
	for core := range uint(MaxCores) {
		bottom := core / FanIn
		t.bottom[bottom].leaf(core).Update(Never)
		t.middle[bottom/FanIn].leaf(bottom).Update(Never)
		t.root.leaf(bottom / FanIn).Update(Never)
	}
	return t
}

// LeafOf returns a core's leaf in the bottom level.
func (t *WinnerTree) LeafOf(core int) *Leaf { return t.bottom[core/FanIn].leaf(uint(core)) }

// UpdateUpperLevels completes an update when there are more than FanIn cores. It takes the core's new key and the
// result of [Leaf.Update], and returns the earliest key of all other cores.
func (t *WinnerTree) UpdateUpperLevels(core int, key, others Key) Key {
	bottom := uint(core) % MaxCores / FanIn
	others = min(others, t.middle[bottom/FanIn].leaf(bottom).Update(min(key, others)))
	return min(others, t.root.leaf(bottom/FanIn).Update(min(key, others)))
}
