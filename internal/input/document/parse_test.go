package document

import (
	"errors"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

func mustParse(t *testing.T, text string) *Node {
	t.Helper()
	tree, err := Parse("f", "dir", []byte(text))
	if err != nil {
		t.Fatalf("%.40q: %v", text, err)
	}
	return tree
}

// A refusal is a bad file, and a part of the error that it must give.
type refusal struct{ text, want string }

func checkRefusals(t *testing.T, refusals []refusal) {
	t.Helper()
	for _, r := range refusals {
		_, err := Parse("f", "", []byte(r.text))
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), r.want) {
			t.Errorf("%.40q: got %.200v, want %s", r.text, err, r.want)
		}
	}
}

func TestParse(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"block style", "a:\n  - 1\n  - b: x\nc:\n", "{a: [1, {b: x}], c: null}"},
		{"JSON", `{"a": [1, {"b": "x"}], "c": null}`, "{a: [1, {b: x}], c: null}"},
		{"scalars stay as written", "[007, 1.50, Yes, 1e3]", "[007, 1.50, Yes, 1e3]"},
		{"a comma within a number", "{a: 15,000, b: 2}", "{a: 15,000, b: 2}"},
		{"an alias", "a: &x [1]\nb: *x\n", "{a: [1], b: [1]}"},
		{"own keys win over merged ones", "a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}\n",
			"{a: {p: 1, q: 2}, b: {q: 3, p: 1}}"},
		{"only a comment", "# nothing\n", "null"},
	} {
		if got := mustParse(t, c.text).String(); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestBadFilesNameTheLineAndTheCause(t *testing.T) {
	checkRefusals(t, []refusal{
		{"a: 1\nb: 2\na: 3\n", "f:3: a: the key is given twice, first at f:1"},
		{"a: 1\nb: *x\n", "f:2: no anchor &x"},
		{"a: &x 1\nb: {<<: *x}\n", "f:2: <<: only a mapping can be merged"},
		{"{\n// why\n}", "f:2: JSON has no comments"},
		{"a: 1\n---\nb: 2\n", "f:3: a second YAML document"},
		{"a: 1\nb: m\xfcde\n", "f:2: \"m\ufffdde\" holds a byte that is not UTF-8"},
		{"a: [1\n", "not valid YAML or JSON"},
	})
}

func TestAFlagIsYAMLOnlyIfBracketedOrQuoted(t *testing.T) {
	for _, c := range []struct {
		text  string
		shape Shape
		want  string
	}{
		{" a: b # c ", Scalar, "a: b # c"},
		{`"null"`, Scalar, "null"},
		{"null", Null, "null"},
		{"", Null, "null"},
		{"[1,2]", List, "[1, 2]"},
		{"{a: b}", Map, "{a: b}"},
	} {
		value, err := ParseValue("--set", c.text)
		if err != nil || value.Shape != c.shape || value.String() != c.want || value.Place != "--set" {
			t.Errorf("%q: got %#v, %v", c.text, value, err)
		}
	}
}
