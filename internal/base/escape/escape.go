// Package escape shows a user's text, and keeps it from being taken for anything but text.
package escape

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// FormulaStarts are the characters with which a spreadsheet takes text for a formula.
const FormulaStarts = "=+-@\t\r"

// Controls spells out what a terminal would obey or could not show, as Go does in
// a quoted string. The characters in except stay.
func Controls(text, except string) string {
	var shown strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		character := text[:size]
		text = text[size:]
		invalid := r == utf8.RuneError && size == 1
		if invalid || unicode.IsControl(r) && !strings.ContainsRune(except, r) {
			character = strings.Trim(strconv.Quote(character), `"`)
		}
		shown.WriteString(character)
	}
	return shown.String()
}
