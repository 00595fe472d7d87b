package document

import (
	"fmt"
	"strings"
	"testing"
)

// manyKeys returns a mapping with so many keys.
func manyKeys(count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, "k%d: 1\n", i)
	}
	return text.String()
}

// nestedKeys returns so many mappings, each indented within the one before.
func nestedKeys(depth int) string {
	var text strings.Builder
	for i := range depth {
		text.WriteString(strings.Repeat(" ", i) + "k:\n")
	}
	return text.String()
}

// aliasBomb returns a short file that expands to 10³¹ values.
func aliasBomb() string {
	text := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := range 30 {
		text += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 10))
	}
	return text
}

func TestFilesAtTheLimitsAreRead(t *testing.T) {
	mustParse(t, manyKeys(256))
	mustParse(t, nestedKeys(32))
	mustParse(t, strings.Repeat("[", 32)+strings.Repeat("]", 32))
}

func TestFilesPastTheLimitsAreRefused(t *testing.T) {
	checkRefusals(t, []refusal{
		{aliasBomb(), "aliases expand the file past the limit"},
		{manyKeys(257), "f:257: a mapping has more than the limit of 256 keys"},
		{nestedKeys(33), "f:33: values are nested deeper than the limit of 32 levels"},
		{strings.Repeat("[", 1e6), "limit of 32 levels"},
		{strings.Repeat("- ", 1000) + "x", "limit of 32 levels"},
		{strings.Repeat("{a: ", 1000), "limit of 32 levels"},
		{strings.Repeat("!t ", 1000), "limit of 32 levels"},
		{"[" + strings.Repeat("1,", 2e6), "lines and punctuation marks"},
		{strings.Repeat(`"x" `, 1e5), "not valid YAML"},
		{"[" + strings.Repeat("{k},", 5000), "4096 empty values"},
		{strings.Repeat("- k:\n", 5000), "4096 empty values"},
		{strings.Repeat("-\n", 5000), "4096 empty values"},
	})
}
