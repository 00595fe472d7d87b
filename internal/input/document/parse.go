package document

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
)

// Parse reads a file's bytes. Paths in it are relative to dir.
func Parse(name, dir string, data []byte) (*Node, error) {
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	b := builder{dir: dir, place: func(line int) string { return fmt.Sprintf("%s:%d", name, line) }}
	root, err := b.parse(text)
	if err != nil {
		return nil, err
	}
	// A key that is missing from the top level has no line to point at.
	whole := *root
	whole.Place = name
	return &whole, nil
}

// ParseValue reads a value from the command line: as YAML if it is bracketed or
// quoted, and otherwise as it stands.
func ParseValue(place, text string) (*Node, error) {
	if text = strings.TrimSpace(text); text == "" || text == "null" {
		return &Node{Place: place}, nil
	}
	if !strings.ContainsAny(text[:1], `[{"'`) {
		return &Node{Shape: Scalar, Text: text, Place: place}, nil
	}
	b := builder{place: func(int) string { return place }}
	return b.parse(text)
}

// A builder turns the YAML library's syntax tree into Nodes.
type builder struct {
	dir      string
	place    func(line int) string
	anchors  map[string]anchor
	size     int // nodes so far, with aliases expanded
	problems fault.List
}

// An anchor is a value that aliases may repeat, with the number of nodes that each repetition adds.
type anchor struct {
	node *Node
	size int
}

func (b *builder) parse(text string) (root *Node, err error) {
	defer func() {
		// The library panics on a few malformed inputs.
		if cause := recover(); cause != nil {
			root, err = nil, fault.At(b.place(1), "this is not valid YAML or JSON")
		}
	}()
	if line, cause := checkText(text); cause != "" {
		return nil, fault.At(b.place(line), "%s", cause)
	}
	if at := slashComment.FindStringIndex(text); at != nil {
		line := 1 + strings.Count(text[:at[0]], "\n")
		return nil, fault.At(b.place(line), "JSON has no comments, and YAML's start with #")
	}
	tokens := lexer.Tokenize(text)
	if line, cause := checkTokens(tokens); cause != "" {
		return nil, fault.At(b.place(line), "%s", cause)
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, b.syntaxError(err, text)
	}
	documents := slices.DeleteFunc(file.Docs, func(d *ast.DocumentNode) bool {
		return d.Body == nil || d.Body.Type() == ast.DirectiveType
	})
	if len(documents) == 0 {
		return &Node{Place: b.place(1)}, nil
	}
	if len(documents) > 1 {
		return nil, fault.At(b.placeOf(documents[1].Body), "a second YAML document starts here; a file holds one")
	}
	b.anchors = map[string]anchor{}
	root = b.build(documents[0].Body)
	return root, b.problems.Err()
}

var (
	tabIndent    = regexp.MustCompile(`(?m)^ *\t`)
	slashComment = regexp.MustCompile(`(?m)^[ \t{]*/[/*]`)
)

func (b *builder) syntaxError(err error, text string) error {
	// The library's own Error method would quote the source, in time that is quadratic in a line's length.
	line, cause := 1, "the syntax is wrong"
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		line, cause = syntax.GetToken().Position.Line, syntax.GetMessage()
	}
	if tabIndent.MatchString(text) && !strings.HasPrefix(strings.TrimSpace(text), "{") {
		cause += " (YAML is indented with spaces, and this file has tabs)"
	}
	return fault.At(b.place(line), "this is not valid YAML or JSON: %s", strings.Join(strings.Fields(cause), " "))
}

func (b *builder) placeOf(n ast.Node) string { return b.place(n.GetToken().Position.Line) }

func (b *builder) build(source ast.Node) *Node {
	n := &Node{Place: b.placeOf(source), Dir: b.dir}
	b.size++
	switch source := source.(type) {
	case *ast.NullNode:
	case *ast.TagNode:
		return b.build(source.Value)
	case *ast.MappingKeyNode:
		return b.build(source.Value)
	case *ast.AnchorNode:
		before := b.size
		n = b.build(source.Value)
		b.anchors[source.Name.GetToken().Value] = anchor{n, b.size - before}
	case *ast.AliasNode:
		return b.alias(source.Value.GetToken().Value, n)
	case *ast.SequenceNode:
		n.Shape = List
		for _, item := range source.Values {
			n.Items = append(n.Items, b.build(item))
		}
	case *ast.MappingNode:
		b.buildMap(n, source.Values)
	case *ast.MappingValueNode:
		b.buildMap(n, []*ast.MappingValueNode{source})
	case *ast.LiteralNode:
		return b.build(source.Value)
	default:
		n.Shape = Scalar
		n.Text = source.GetToken().Value
		if strings.Contains(n.Text, textfile.Unknown) {
			b.problems.AddAt(n.Place, "", "%.60q %s", n.Text, textfile.UnknownCause)
		}
	}
	return n
}

// alias returns an anchor's value, or the fallback if it reports a problem.
func (b *builder) alias(name string, fallback *Node) *Node {
	target, ok := b.anchors[name]
	switch {
	case !ok:
		b.problems.AddAt(fallback.Place, "", "no anchor &%s stands before the alias *%s", name, name)
	case b.size > maxNodes:
		// The limit is reported only by the alias that passes it.
	case b.size+target.size > maxNodes:
		b.size += target.size
		b.problems.AddAt(fallback.Place, "", "aliases expand the file past the limit of %d values", maxNodes)
	default:
		b.size += target.size
		return target.node
	}
	return fallback
}

// buildMap fills in a mapping. Its own keys win over those that it merges in with <<.
func (b *builder) buildMap(n *Node, entries []*ast.MappingValueNode) {
	n.Shape = Map
	var merged []*Node
	for _, entry := range entries {
		key := b.build(entry.Key)
		value := *b.build(entry.Value) // a copy, since an alias shares its node
		value.Place = key.Place
		last := len(n.Items) - 1
		switch {
		case entry.Key.IsMergeKey() && value.Shape == List:
			merged = append(merged, value.Items...)
		case entry.Key.IsMergeKey():
			merged = append(merged, &value)
		case last >= 0 && n.Items[last].Shape == Scalar && value.Shape == Null && continuesNumber(entry.Key):
			// In {window: 15,000}, YAML sees a key "000". No real key is a number.
			n.Items[last].Text += "," + key.Text
		case n.Get(key.Text) != nil:
			b.problems.AddAt(key.Place, key.Text, "the key is given twice, first at %s", n.Get(key.Text).Place)
		default:
			n.addEntry(key.Text, &value)
		}
	}
	for _, source := range merged {
		if source.Shape != Map {
			b.problems.AddAt(source.Place, "<<", "only a mapping can be merged, and this is %v", source.Shape)
		}
		for i, key := range source.Keys {
			if n.Get(key) == nil {
				n.addEntry(key, source.Items[i])
			}
		}
	}
}

// addEntry adds a key to a mapping that is still being built.
func (n *Node) addEntry(key string, value *Node) {
	n.Keys = append(n.Keys, key)
	n.Items = append(n.Items, value)
}

// continuesNumber reports whether a key starts with a digit, with no space after the comma before it.
func continuesNumber(key ast.Node) bool {
	written := key.GetToken().Origin
	return written != "" && '0' <= written[0] && written[0] <= '9'
}
