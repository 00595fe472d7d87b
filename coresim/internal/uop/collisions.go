package uop

import "github.com/spreadsim/spreadsim/internal/recording"

// addCollisions lengthens a block's integer uops for write-port collisions. A multiply's result takes a cycle from an
// integer pipeline, and whatever was ready there waits. The model cannot know which uop that is, so it spreads the
// delay over the block's longest dependence chain, with at most half a cycle for each uop.
func (d *Decoder) addCollisions(b *recording.Block) {
	delay := Tick(multiplyResults(b)) * d.timings.collision
	if delay == 0 {
		return
	}
	each := min(Cycle/2, delay/Tick(max(1, d.longestIntegerChain())))
	for i := range d.uops {
		if d.isInteger(&d.uops[i]) {
			d.uops[i].Latency += each
		}
	}
}

// multiplyResults counts the registers that a block's integer multiplies write.
func multiplyResults(b *recording.Block) (results int) {
	for i := range b.Steps {
		switch b.Steps[i].Class {
		case recording.Multiply, recording.LongMultiply:
			results++
		case recording.WideMultiply:
			results += 2
		default:
		}
	}
	return results
}

func (d *Decoder) isInteger(u *Uop) bool {
	return u.Kind == Compute && u.Unit == d.timings.classes[recording.Integer].Unit
}

// longestIntegerChain returns the most integer uops that any dependence chain in the current block has.
func (d *Decoder) longestIntegerChain() (longest int) {
	var depths [256]int // by register
	for i := range d.uops {
		u := &d.uops[i]
		depth := max(depths[u.Sources[0]], depths[u.Sources[1]], depths[u.Sources[2]])
		if d.isInteger(u) {
			depth++
		}
		depths[u.Results[0]] = depth
		depths[u.Results[1]] = depth
		longest = max(longest, depth)
	}
	return longest
}
