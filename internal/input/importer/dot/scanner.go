package dot

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A token's kind is one of these, or else the keyword or punctuation mark itself.
const (
	bareID    = "a name"
	quotedID  = "a string"
	endOfFile = "the end of the file"
	malformed = "malformed" // the token's text says what is wrong
)

var keywords = []string{"strict", "graph", "digraph", "subgraph", "node", "edge"}

type token struct {
	kind, text string
	line       int
}

func (t token) String() string {
	if t.kind == endOfFile {
		return endOfFile
	}
	return fmt.Sprintf("%.40q", t.text)
}

type scanner struct {
	rest string
	line int
}

// take consumes so many bytes, and returns them.
func (s *scanner) take(length int) string {
	taken := s.rest[:length]
	s.rest = s.rest[length:]
	s.line += strings.Count(taken, "\n")
	return taken
}

// skipSpace passes over white space and comments. It stops at a comment that never ends.
func (s *scanner) skipSpace() {
	for {
		s.take(len(s.rest) - len(strings.TrimLeft(s.rest, " \t\r\n")))
		switch {
		case strings.HasPrefix(s.rest, "//"), strings.HasPrefix(s.rest, "#"):
			comment, _, _ := strings.Cut(s.rest, "\n")
			s.take(len(comment))
		case strings.HasPrefix(s.rest, "/*"):
			comment, _, ends := strings.Cut(s.rest[len("/*"):], "*/")
			if !ends {
				return
			}
			s.take(len(comment) + len("/**/"))
		default:
			return
		}
	}
}

func (s *scanner) scan() token {
	s.skipSpace()
	t := token{line: s.line}
	switch {
	case s.rest == "":
		t.kind = endOfFile
	case strings.HasPrefix(s.rest, "/*"):
		t.kind, t.text = malformed, "the comment that starts here has no */"
	case strings.HasPrefix(s.rest, "->"), strings.HasPrefix(s.rest, "--"):
		t.text = s.take(2)
		t.kind = t.text
	case s.rest[0] == '"':
		t.kind, t.text = s.scanQuoted()
	case s.rest[0] == '<':
		t.kind, t.text = s.scanHTML()
	case isWordByte(s.rest[0]) || s.rest[0] == '-':
		t.kind, t.text = s.scanWord()
	default:
		t.text = s.take(1)
		t.kind = t.text
	}
	return t
}

// isWordByte accepts the bytes of names and of numerals. DOT takes every character beyond ASCII for a letter.
func isWordByte(c byte) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' || c == '_' || c == '.' || c >= 0x80
}

var nameOrNumeral = regexp.MustCompile(`^([^-.\d][^.]*|-?(\d+\.?\d*|\.\d+))$`)

// scanWord refuses a word such as 5ms or 1e3, which Graphviz splits in two with a warning.
func (s *scanner) scanWord() (kind, text string) {
	length := 1
	for length < len(s.rest) && isWordByte(s.rest[length]) {
		length++
	}
	word := s.take(length)
	if lower := strings.ToLower(word); slices.Contains(keywords, lower) {
		return lower, word
	}
	if !nameOrNumeral.MatchString(word) {
		return malformed, fmt.Sprintf("%.40s is neither a name nor a plain number; put it in double quotes", word)
	}
	return bareID, word
}

// escapes are DOT's only ones: a quote and a continued line. Two backslashes stay two, and escape nothing.
var escapes = strings.NewReplacer(`\\`, `\\`, `\"`, `"`, "\\\n", "")

func (s *scanner) scanQuoted() (kind, text string) {
	for i := 1; i < len(s.rest); i++ {
		switch s.rest[i] {
		case '\\':
			i++
		case '"':
			return quotedID, escapes.Replace(s.take(i + 1)[1:i])
		}
	}
	return malformed, "the string that starts here has no closing quote"
}

func (s *scanner) scanHTML() (kind, text string) {
	depth := 0
	for i := range len(s.rest) {
		switch s.rest[i] {
		case '<':
			depth++
		case '>':
			depth--
		}
		if depth == 0 {
			return quotedID, s.take(i + 1)[1:i]
		}
	}
	return malformed, "the HTML string that starts here has no closing >"
}
