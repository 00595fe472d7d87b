package render

import (
	"fmt"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

// A graphDrawing is a graph in pixels, for the page's template.
type graphDrawing struct {
	Width, Height int
	Nodes         []drawnNode
	Edges         []drawnEdge
}

type drawnNode struct {
	report.Node
	X, Y  int
	Label string
}

type drawnEdge struct {
	Path       string
	IsCritical bool
}

// A node's size is also in the template.
const (
	nodeWidth, nodeHeight = 120, 40
	columnPitch, rowPitch = 175, 56
	graphMargin           = 20
)

func newGraphDrawing(g *report.Graph) *graphDrawing {
	d := &graphDrawing{}
	for _, n := range g.Nodes {
		x, y := 2+n.Column*columnPitch, graphMargin+n.Row*rowPitch
		d.Nodes = append(d.Nodes, drawnNode{n, x, y, shorten(n.Name, 17)})
		d.Width, d.Height = max(d.Width, x+nodeWidth+2), max(d.Height, y+nodeHeight+2)
	}
	for _, e := range g.Edges {
		d.Edges = append(d.Edges, drawnEdge{edgePath(d.Nodes[e.From], d.Nodes[e.To]), e.IsCritical})
	}
	return d
}

// edgePath returns an edge as an SVG path. It crosses any columns in between in the gap above its head's row.
func edgePath(from, to drawnNode) string {
	const gap = columnPitch - nodeWidth
	x, y := from.X+nodeWidth, from.Y+nodeHeight/2
	path := fmt.Sprintf("M%d %d", x, y)
	curveTo := func(level int) {
		path += fmt.Sprintf("C%d %d %d %d %d %d", x+gap/2, y, x+gap/2, level, x+gap, level)
		x = to.X - gap
		y = level
	}
	if to.Column > from.Column+1 {
		curveTo(to.Y - (rowPitch-nodeHeight)/2)
		path += fmt.Sprint("H", x)
	}
	curveTo(to.Y + nodeHeight/2)
	const arrowhead = "m-6-4l6 4-6 4"
	return path + arrowhead
}

func shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-3]) + "..."
	}
	return text
}
