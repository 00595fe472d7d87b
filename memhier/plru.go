package memhier

import "math/bits"

// treePLRU keeps a binary tree over each set's ways, with every node pointing
// away from the latest access below it. A victim search turns aside from ways
// that it may not take, which also covers way counts that are no power of two.
type treePLRU struct {
	pointsRight []bool // per set, in heap order from node 1
	leaves      int
}

func newTreePLRU(sets, ways int) *treePLRU {
	leaves := 1 << bits.Len(uint(ways-1))
	return &treePLRU{pointsRight: make([]bool, sets*leaves), leaves: leaves}
}

func (t *treePLRU) Hit(set, way int) {
	for node := t.leaves + way; node > 1; node /= 2 {
		t.pointsRight[set*t.leaves+node/2] = node%2 == 0
	}
}

func (t *treePLRU) Fill(set, way int) { t.Hit(set, way) }

func (t *treePLRU) Victim(set int, among Ways) int {
	node, way := 1, 0
	for half := t.leaves / 2; half > 0; half /= 2 {
		right := t.pointsRight[set*t.leaves+node]
		node *= 2
		if middle := way + half; middle <= among.First || right && middle < among.First+among.Count {
			node, way = node+1, middle
		}
	}
	return way
}
