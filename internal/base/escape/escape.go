// Package escape keeps a user's text from being taken for a command, by a terminal, a shell or a spreadsheet.
package escape

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// FormulaStarts are the characters that make a spreadsheet take a cell that starts with one for a formula.
const FormulaStarts = "=+-@\t\r"

// Controls escapes control characters and invalid UTF-8, as Go does in a quoted string.
// The characters in except stay as they are.
func Controls(text, except string) string {
	var escaped strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		character := text[:size]
		text = text[size:]
		invalid := r == utf8.RuneError && size == 1
		if invalid || unicode.IsControl(r) && !strings.ContainsRune(except, r) {
			character = strings.Trim(strconv.Quote(character), `"`)
		}
		escaped.WriteString(character)
	}
	return escaped.String()
}

var plainWord = regexp.MustCompile(`^[\w./][\w./=,:%+-]*$|^--\w+$`)

// Quote makes any text one word of a POSIX shell.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// ShellWord quotes a text unless a shell would take it as it is.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return Quote(text)
}
