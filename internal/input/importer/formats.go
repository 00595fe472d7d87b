package importer

import (
	"encoding/json"
	"encoding/xml"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/importer/dot"
)

// A file's format is known by its structure. A word proves nothing, since it may be a task's name or in a comment.

var (
	stgStart = regexp.MustCompile(`^(\s*#.*\n)*\s*\d+[ \t]*(#.*)?\n(\s*#.*\n)*\s*0[ \t]+\d+[ \t]+0[ \t]*(#.*)?\n`)
	// These two only suggest a format. They spare other files the parsing, and choose the error for a damaged file.
	graphKeys = regexp.MustCompile(`(?s)\bvertices\\?"?\s*:|\bnodes\\?"?\s*:.*\bexecution_time\\?"?\s*:`)
	dotHead   = regexp.MustCompile(`(?mi)^\s*(strict\s+)?(di)?graph\b[^\n\[,;:]*\s*\{`)
)

// read fills the task set from a file of any format.
func (s *taskSet) read(text string, options Options) error {
	readDOT := func(r *graphReader) error { return r.readDOT(text) }
	switch {
	case strings.TrimSpace(text) == "":
		return fault.At(s.name, "the file is empty")
	case dot.StartsGraph(text), dotHead.MatchString(text) && !isTable(text, options):
		return s.readGraphs(options, readDOT)
	case options.Cost != "":
		return fault.At(s.name, "--cost is for graphs in DOT, and this file is not one; "+
			"--columns names the columns of a table")
	case isXML(text, options):
		return s.readXML(text, options)
	case stgStart.MatchString(text):
		return s.readGraphs(options, func(r *graphReader) error { return r.readSTG(text) })
	case graphKeys.MatchString(text):
		return s.readDocument(text, options)
	}
	return s.readTable(text, options)
}

func isTable(text string, options Options) bool {
	raw, _ := locateTable("", text, options.Columns) // a table with a fault in it is still a table
	return raw.hasHeader
}

// isXML tells XML from a Markdown table that starts with a comment or a tag of HTML.
func isXML(text string, options Options) bool {
	if !strings.HasPrefix(strings.TrimSpace(text), "<") {
		return false
	}
	root := rootElement(text)
	return root == "simulation" || root == "Amalthea" || !isTable(text, options)
}

func newXMLDecoder(text string) *xml.Decoder {
	// A DOCTYPE cannot expand here: the decoder knows only XML's own five entities.
	decoder := xml.NewDecoder(strings.NewReader(strings.TrimSpace(text)))
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil } // decoded already
	return decoder
}

// rootElement returns the name of the first element without its namespace, or "" if there is none.
func rootElement(text string) string {
	decoder := newXMLDecoder(text)
	for {
		token, err := decoder.Token()
		if err != nil {
			return ""
		}
		if start, isStart := token.(xml.StartElement); isStart {
			return start.Name.Local
		}
	}
}

func (s *taskSet) readXML(text string, options Options) error {
	switch {
	case rootElement(text) == "Amalthea":
		return formatError(s.name, "an Amalthea model")
	case options.Columns+options.Priority != "":
		return fault.At(s.name, "--columns and --priority are for tables, and this is XML")
	}
	return s.readSimSo(text)
}

// readDocument reads a graph in YAML or JSON, or else a table in which the keys of one happen to stand.
func (s *taskSet) readDocument(text string, options Options) error {
	tree, err := parseDocument(s.name, text)
	switch {
	case err == nil && someEntryHas(tree.Get("tasks"), "vertices"):
		return s.readGraphs(options, func(r *graphReader) error { return r.readVertices(tree) })
	case err == nil && someEntryHas(tree.Get("nodes"), "execution_time"):
		return s.readGraphs(options, func(r *graphReader) error { return r.readNodesAndLinks(tree) })
	case isTable(text, options):
		return s.readTable(text, options)
	case err != nil:
		return err
	}
	return formatError(s.name, "a task graph in a form that is not read")
}

// parseDocument also reads RD-Gen's JSON, which is a string that holds JSON.
func parseDocument(name, text string) (*document.Node, error) {
	var inner string
	if json.Unmarshal([]byte(text), &inner) == nil {
		text = inner
	}
	return document.Parse(name, "", []byte(text))
}

func someEntryHas(list *document.Node, key string) bool {
	return list != nil && slices.ContainsFunc(list.Items, func(n *document.Node) bool { return n.Get(key) != nil })
}
