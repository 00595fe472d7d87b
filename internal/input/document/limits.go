package document

import (
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// The YAML library recurses on nesting, and its time is quadratic in a mapping's keys and in the number of empty
// values. So a file is checked against these limits before the library parses it.
const (
	maxDepth       = 32
	maxKeys        = 256 // in one mapping
	maxEmptyValues = 4096
	maxNodes       = 2_000_000 // with aliases expanded
	// maxPunctuation bounds the number of tokens, each of which costs a few hundred bytes.
	maxPunctuation = 1_500_000
)

var tooDeep = fmt.Sprintf("values are nested deeper than the limit of %d levels", maxDepth)

// checkText bounds the work of splitting the text into tokens. The cause is empty if the text is within the limits.
func checkText(text string) (line int, cause string) {
	marks := 0
	bracketRun := 0 // opening brackets with no other punctuation between them
	for i := range len(text) {
		switch text[i] {
		case '[', '{':
			marks++
			bracketRun++
		case ',', ':', ']', '}', '\n', '-', '&', '*', '!', '?', '"', '\'':
			marks++
			bracketRun = 0
		}
		switch {
		case bracketRun > maxDepth:
			cause = tooDeep
		case marks > maxPunctuation:
			cause = fmt.Sprintf("the file has more than the limit of %d lines and punctuation marks", maxPunctuation)
		default:
			continue
		}
		return 1 + strings.Count(text[:i], "\n"), cause
	}
	return 0, ""
}

// A collection is a list or mapping that is still open. In block style it is known by its column.
type collection struct {
	column    int // or flowColumn
	keys      int
	isFlowMap bool // it is written in braces
	hasColon  bool // its current entry has had its colon
}

// flowColumn stands for the column of a collection in brackets or braces, where indentation means nothing.
const flowColumn = -1

// A nestingTracker follows the tokens' nesting, by brackets and by indentation, without parsing them.
type nestingTracker struct {
	open        []collection // outermost first; the first stands for the document itself
	prefixes    int          // tags and anchors on the coming value
	emptyValues int
}

// checkTokens bounds the work of parsing. The cause is empty if the tokens are within the limits.
func checkTokens(tokens token.Tokens) (line int, cause string) {
	isComment := func(t *token.Token) bool { return t.Type == token.CommentType }
	tokens = slices.DeleteFunc(slices.Clone(tokens), isComment)
	nesting := nestingTracker{open: []collection{{}}}
	for i := range tokens {
		nesting.advance(tokens[max(0, i-1)], tokens[i], tokens[min(i+1, len(tokens)-1)])
		switch {
		case len(nesting.open)-1+nesting.prefixes > maxDepth:
			cause = tooDeep
		case nesting.innermost().keys > maxKeys:
			cause = fmt.Sprintf("a mapping has more than the limit of %d keys", maxKeys)
		case nesting.emptyValues > maxEmptyValues:
			cause = fmt.Sprintf("the file has more than the limit of %d empty values, tags and anchors", maxEmptyValues)
		default:
			continue
		}
		return tokens[i].Position.Line, cause
	}
	return 0, ""
}

func (n *nestingTracker) innermost() *collection { return &n.open[len(n.open)-1] }

// advance accounts for the token t. Its neighbours show whether a value is empty.
func (n *nestingTracker) advance(previous, t, next *token.Token) {
	switch t.Type {
	case token.SequenceStartType, token.MappingStartType:
		n.open = append(n.open, collection{column: flowColumn, isFlowMap: t.Type == token.MappingStartType})
	case token.CollectEntryType:
		n.endFlowEntry(previous)
	case token.SequenceEndType, token.MappingEndType:
		n.endFlowEntry(previous)
		n.open = n.open[:max(1, len(n.open)-1)]
	case token.SequenceEntryType, token.MappingKeyType:
		isEmpty := next.Position.Line > t.Position.Line && next.Position.Column <= t.Position.Column
		n.startEntry(t.Position.Column, isEmpty)
	case token.MappingValueType:
		key := previous.Position
		// A list may start in its key's own column.
		isSibling := next.Position.Column == key.Column && next.Type != token.SequenceEntryType
		isEmpty := next.Position.Line > key.Line && (next.Position.Column < key.Column || isSibling)
		n.startEntry(max(0, key.Column), isEmpty)
		n.innermost().keys++
		n.innermost().hasColon = true
	case token.TagType, token.AnchorType:
		n.prefixes++
		n.emptyValues++
	default:
	}
}

// startEntry closes the collections that are indented beyond an entry's column, and opens one there if there is none.
func (n *nestingTracker) startEntry(column int, isEmpty bool) {
	for n.innermost().column > column {
		n.open = n.open[:len(n.open)-1]
	}
	if n.innermost().column != flowColumn && n.innermost().column < column {
		n.open = append(n.open, collection{column: column})
	}
	n.prefixes = 0
	if isEmpty {
		n.emptyValues++
	}
}

// endFlowEntry accounts for a comma or a closing bracket. Both {k: } and {k} hold an empty value.
func (n *nestingTracker) endFlowEntry(previous *token.Token) {
	current := n.innermost()
	isBareKey := current.isFlowMap && !current.hasColon && previous.Type != token.MappingStartType
	if previous.Type == token.MappingValueType || isBareKey {
		n.emptyValues++
	}
	current.hasColon = false
	n.prefixes = 0
}
