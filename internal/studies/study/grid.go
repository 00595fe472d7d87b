package study

import (
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/input/document"
)

// Axis is one varied key.
type Axis struct {
	Key string `json:"key"`
	// Labels are the values, in the spelling that results use.
	Labels []string `json:"values"`
	values []*document.Node
}

// Grid is every combination of its axes' values, the last axis changing fastest.
type Grid []Axis

// Points returns how many combinations there are, or MostPoints+1 if there are more than the limit.
func (g Grid) Points() int {
	points := 1
	for _, axis := range g {
		points = min(points*len(axis.Labels), MostPoints+1)
	}
	return points
}

// Position returns, for each axis, the index of the value that a point has.
func (g Grid) Position(point int) []int {
	position := make([]int, len(g))
	for i, axis := range slices.Backward(g) {
		position[i] = point % len(axis.Labels)
		point /= len(axis.Labels)
	}
	return position
}

// Values returns a point's label on each axis.
func (g Grid) Values(point int) []string {
	values := make([]string, len(g))
	for i, at := range g.Position(point) {
		values[i] = g[i].Labels[at]
	}
	return values
}

// Describe names a point for messages.
func (g Grid) Describe(point int) string {
	values := g.Values(point)
	for i := range values {
		values[i] = g[i].Key + "=" + values[i]
	}
	return strings.Join(values, " ")
}

// Find returns the index of the axis with a key, or -1.
func (g Grid) Find(key string) int {
	return slices.IndexFunc(g, func(a Axis) bool { return a.Key == key })
}

// SizeAxis returns the axis of the L3's size or else the L2's, and the name of that level. The axis is -1 if neither
// size varies.
func (g Grid) SizeAxis() (axis int, level string) {
	if l3 := g.Find("machine.l3.size"); l3 >= 0 {
		return l3, "L3"
	}
	return g.Find("machine.l2.size"), "L2"
}

// Without returns the grid that lacks one axis, and where each of g's points
// falls in it. With an axis of -1 nothing changes.
func (g Grid) Without(axis int) (rest Grid, project func(point int) int) {
	if axis < 0 {
		return g, func(point int) int { return point }
	}
	inner := g[axis+1:].Points()
	return slices.Delete(slices.Clone(g), axis, axis+1), func(point int) int {
		return point/(inner*len(g[axis].Labels))*inner + point%inner
	}
}
