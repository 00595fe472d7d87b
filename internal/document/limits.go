package document

import (
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// The YAML library recurses on nesting and is quadratic in a mapping's keys, so
// these limits are checked before it parses.
const (
	deepest   = 32
	widest    = 256 // keys in one mapping
	mostNodes = 2_000_000
	// mostMarks bounds the tokens, each of which costs a few hundred bytes.
	mostMarks = 1_500_000
)

// checkText bounds the work of splitting the text into tokens.
func checkText(text string) (line int, cause string) {
	marks, run := 0, 0
	for i := range len(text) {
		switch text[i] {
		case '[', '{':
			marks, run = marks+1, run+1
		case ',', ':', ']', '}', '\n', '-', '&', '*', '!', '?':
			marks, run = marks+1, 0
		}
		switch {
		case run > deepest:
			cause = tooDeep
		case marks > mostMarks:
			cause = fmt.Sprintf("the file has more than the limit of %d lines and punctuation marks", mostMarks)
		default:
			continue
		}
		return 1 + strings.Count(text[:i], "\n"), cause
	}
	return 0, ""
}

var tooDeep = fmt.Sprintf("values are nested deeper than the limit of %d levels", deepest)

// A level is an open list or mapping: bracketed, or else known by its column.
type level struct{ column, keys int }

const bracketed = -1

// checkTokens follows nesting by brackets and indentation.
func checkTokens(tokens token.Tokens) (line int, cause string) {
	open, prefixes := []level{{}}, 0
	enter := func(column int) {
		for open[len(open)-1].column > column {
			open = open[:len(open)-1]
		}
		if top := open[len(open)-1]; top.column != bracketed && top.column < column {
			open = append(open, level{column: column})
		}
	}
	for _, t := range tokens {
		switch t.Type { //nolint:exhaustive // the other tokens open and close nothing
		case token.SequenceStartType, token.MappingStartType:
			open = append(open, level{column: bracketed})
		case token.SequenceEndType, token.MappingEndType:
			open = open[:max(1, len(open)-1)]
		case token.SequenceEntryType, token.MappingKeyType:
			enter(t.Position.Column)
			prefixes = 0
		case token.TagType, token.AnchorType:
			prefixes++
		case token.CollectEntryType:
			prefixes = 0
		case token.MappingValueType:
			if t.Prev != nil {
				enter(max(0, t.Prev.Position.Column))
			}
			open[len(open)-1].keys++
			prefixes = 0
		}
		if len(open)-1+prefixes > deepest {
			return t.Position.Line, tooDeep
		}
		if open[len(open)-1].keys > widest {
			return t.Position.Line, fmt.Sprintf("a mapping has more than the limit of %d keys", widest)
		}
	}
	return 0, ""
}
