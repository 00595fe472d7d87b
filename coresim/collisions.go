package coresim

import "github.com/spreadsim/spreadsim/internal/recording"

// addCollisions lengthens a block's integer operations. A multiply's result takes a cycle from an
// integer pipeline, and whatever was ready there waits. Which operation that is cannot be
// known, so the delay is spread over the block's longest chain, up to half a cycle for each link.
func (d *decoder) addCollisions(b *recording.Block) {
	delay := tick(productsIn(b)) * d.collision
	if delay == 0 {
		return
	}
	each := min(cycle/2, delay/tick(max(1, d.longestIntegerChain())))
	for i := range d.ops {
		if d.isInteger(&d.ops[i]) {
			d.ops[i].latency += each
		}
	}
}

func productsIn(b *recording.Block) (results int) {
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

func (d *decoder) isInteger(o *op) bool {
	return o.kind == compute && o.unit == d.classes[recording.Integer].unit
}

func (d *decoder) longestIntegerChain() (longest int) {
	var depths [256]int
	for i := range d.ops {
		o := &d.ops[i]
		depth := max(depths[o.sources[0]], depths[o.sources[1]], depths[o.sources[2]])
		if d.isInteger(o) {
			depth++
		}
		depths[o.results[0]], depths[o.results[1]] = depth, depth
		longest = max(longest, depth)
	}
	return longest
}
