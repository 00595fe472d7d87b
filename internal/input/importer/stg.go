package importer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// readSTG reads the format of the Standard Task Graph Set. After the number of nodes comes a row for each: its id,
// its cost, its number of predecessors, and their ids.
func (r *graphReader) readSTG(text string) error {
	g := r.newGraph(r.name)
	count := -1 // until it has been read
	var rows [][]string
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		place := fmt.Sprintf("%s:%d", r.name, i+1)
		switch {
		case len(fields) == 0:
		case count < 0:
			count, _ = strconv.Atoi(fields[0]) // one that is too large matches no number of rows
		case len(fields) < 3 || fields[2] != strconv.Itoa(len(fields)-3):
			return fault.At(place, "a row of STG has an id, a cost, a number of predecessors and so many ids; "+
				"the form with costs of communication is not read")
		default:
			r.addNode(g, fields[0], place).cost = r.time(fields[1], "cost", place)
			rows = append(rows, fields)
		}
	}
	for i, row := range rows {
		for _, before := range row[3:] {
			r.addEdge(g, before, row[0], g.nodes[i].place)
		}
	}
	return r.checkSTGCount(g, count)
}

// checkSTGCount also accepts a count that includes the entry and the exit. The exit tells such a file from one that
// has lost its last two rows.
func (r *graphReader) checkSTGCount(g *graph, count int) error {
	rows := len(g.nodes)
	firstSink := slices.IndexFunc(g.nodes, func(n *node) bool { return len(n.successors) == 0 })
	endsInExit := firstSink >= 0 && firstSink == rows-1 && g.nodes[firstSink].cost.Sign() == 0
	switch {
	case count == rows-2:
	case count == rows && endsInExit:
		r.note("The file's count of %d nodes is taken to include the entry and the exit.", count)
	default:
		return fault.At(r.name, "the file promises %d nodes beside its entry and exit, and has %d rows in all; "+
			"if no row is missing, change the count at the top to %d", count, rows, max(0, rows-2))
	}
	return nil
}
