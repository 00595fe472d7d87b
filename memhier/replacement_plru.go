package memhier

// treePLRU keeps a binary tree over each set's ways, in which every node points away from the latest
// access below it. Each node halves its ways, so the tree is balanced for any number of them. The search
// for a victim follows the pointers, except into a half that has no way that it may take.
type treePLRU struct {
	pointsRight []bool // by set and node; a node's index is the first way of its right half
	ways        int
}

func newTreePLRU(sets, ways int) *treePLRU {
	return &treePLRU{pointsRight: make([]bool, sets*ways), ways: ways}
}

func (t *treePLRU) Hit(set, way int) {
	for low, high := 0, t.ways; high-low > 1; {
		middle := (low + high + 1) / 2
		t.pointsRight[set*t.ways+middle] = way < middle
		if way < middle {
			high = middle
		} else {
			low = middle
		}
	}
}

func (t *treePLRU) Fill(set, way int) { t.Hit(set, way) }

func (t *treePLRU) Victim(set int, among Ways) int {
	return t.search(set, func(low, high int) bool { return among.First < high && low < among.First+among.Count })
}

func (t *treePLRU) victimAmong(set int, mask WayMask) int {
	return t.search(set, func(low, high int) bool { return mask>>low&(1<<(high-low)-1) != 0 })
}

// search returns the victim of a set. mayTake reports whether any way in [low, high) may be the victim.
func (t *treePLRU) search(set int, mayTake func(low, high int) bool) int {
	low, high := 0, t.ways
	for high-low > 1 {
		middle := (low + high + 1) / 2
		if !mayTake(low, middle) || mayTake(middle, high) && t.pointsRight[set*t.ways+middle] {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
