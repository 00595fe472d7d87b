package importer

import (
	"encoding/json"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
)

// graphFormats recognise a file by its text. The first match counts.
var graphFormats = []struct {
	pattern *regexp.Regexp
	read    func(*graphReader, string) error
}{
	{regexp.MustCompile(`(?mi)^\s*(strict\s+)?(di)?graph\b[^\n\[,;:]*\s*\{`), (*graphReader).readDOT},
	{regexp.MustCompile(`(?s)\bvertices"?\s*:`), (*graphReader).readVertices},
	{regexp.MustCompile(`(?s)\bnodes\\?"?\s*:.*\bexecution_time\\?"?\s*:`), (*graphReader).readNodesAndLinks},
	{regexp.MustCompile(`^(\s*#.*\n)*\s*\d+[ \t\r]*\n\s*0[ \t]+\d+[ \t]+0[ \t\r]*\n`), (*graphReader).readSTG},
}

// graphFormatOf returns the function that reads a file, or nil if the file is not a graph.
func graphFormatOf(text string) func(*graphReader, string) error {
	for _, format := range graphFormats {
		if format.pattern.MatchString(text) {
			return format.read
		}
	}
	return nil
}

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
	if len(rows) != count+2 {
		return fault.At(r.name,
			"the file promises %d nodes beside its entry and exit, and has %d rows", count, len(rows))
	}
	for i, row := range rows {
		for _, before := range row[3:] {
			r.addEdge(g, before, row[0], g.nodes[i].place)
		}
	}
	return nil
}

func textAt(n *document.Node, key string) string {
	if value := n.Get(key); value != nil {
		return value.Text
	}
	return ""
}

func (r *graphReader) timeAt(n *document.Node, key string) *big.Rat {
	return r.time(textAt(n, key), key, n.Place)
}

// listAt returns no items for a key that is absent or empty.
func (r *graphReader) listAt(n *document.Node, key string) []*document.Node {
	switch list := n.Get(key); {
	case list == nil || list.Shape == document.Null:
	case list.Shape == document.List:
		return list.Items
	default:
		r.problems.AddAt(list.Place, key, "expected a list, and found %v", list.Shape)
	}
	return nil
}

const enginesLeftOut = "the cores and engines to which nodes are assigned are left out, so any node runs on any core."

// readVertices reads the YAML of mive93/DAG-scheduling.
func (r *graphReader) readVertices(text string) error {
	tree, err := document.Parse(r.name, "", []byte(text))
	if err != nil {
		return err
	}
	for _, entry := range r.listAt(tree, "tasks") {
		g := r.newGraph(entry.Place)
		g.period = r.timeAt(entry, "t")
		g.deadline = r.timeAt(entry, "d")
		for _, vertex := range r.listAt(entry, "vertices") {
			r.addNode(g, textAt(vertex, "id"), vertex.Place).cost = r.timeAt(vertex, "c")
			if vertex.Get("p") != nil || vertex.Get("s") != nil {
				r.warnOnce(enginesLeftOut)
			}
		}
		for _, edge := range r.listAt(entry, "edges") {
			r.addEdge(g, textAt(edge, "from"), textAt(edge, "to"), edge.Place)
		}
	}
	return nil
}

const communicationLeftOut = "the times of communication along edges are left out; " +
	"`output` has buffers take the time that the caches give them."

// readNodesAndLinks reads RD-Gen's YAML, and its JSON, which is a string that holds JSON.
func (r *graphReader) readNodesAndLinks(text string) error {
	if strings.HasPrefix(strings.TrimSpace(text), `"`) {
		if err := json.Unmarshal([]byte(text), &text); err != nil {
			return fault.At(r.name, "the string that holds the graph is damaged: %v", err)
		}
	}
	tree, err := document.Parse(r.name, "", []byte(text))
	if err != nil {
		return err
	}
	g := r.newGraph(r.name)
	for _, entry := range r.listAt(tree, "nodes") {
		n := r.addNode(g, textAt(entry, "id"), entry.Place)
		n.cost = r.timeAt(entry, "execution_time")
		n.period = r.timeAt(entry, "period")
		n.deadline = r.timeAt(entry, "end_to_end_deadline")
		n.offset = r.timeAt(entry, "offset")
	}
	for _, key := range []string{"links", "edges"} {
		for _, link := range r.listAt(tree, key) {
			r.addEdge(g, textAt(link, "source"), textAt(link, "target"), link.Place)
			if link.Get("communication_time") != nil {
				r.warnOnce(communicationLeftOut)
			}
		}
	}
	return nil
}
