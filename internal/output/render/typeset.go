package render

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// The sizes of type, in points. Journals ask for 7 at least.
const (
	textSize  = vg.Length(9)
	labelSize = vg.Length(8)
	smallSize = vg.Length(7)
)

const ellipsis = "…"

func faceOf(size vg.Length) font.Face { return font.DefaultCache.Lookup(plot.DefaultFont, size) }

// These enclose the font's tallest and deepest letters.
func ascent(size vg.Length) vg.Length     { return 0.9 * size }
func lineHeight(size vg.Length) vg.Length { return 1.15 * size }

func heightOf(lines []string, size vg.Length) vg.Length {
	return vg.Length(len(lines)) * lineHeight(size)
}

func isInFont(r rune) bool {
	index, err := faceOf(1).Face.GlyphIndex(nil, r)
	return err == nil && index != 0
}

// advances maps each rune that has been measured to its width at a size of 1.
var advances sync.Map

func advance(r rune) vg.Length {
	if width, isKnown := advances.Load(r); isKnown {
		return width.(vg.Length)
	}
	// A browser takes what the font lacks from another font, whose widest characters are square.
	width := vg.Length(1)
	if isInFont(r) {
		face := faceOf(1)
		width = face.Width(string(r))
	}
	advances.Store(r, width)
	return width
}

// textWidth leaves out kerning, as a PDF does. Where it applies, kerning only makes a text narrower.
func textWidth(text string, size vg.Length) (width vg.Length) {
	for _, r := range text {
		width += advance(r) * size
	}
	return width
}

func widestOf(lines []string, size vg.Length) (widest vg.Length) {
	for _, line := range lines {
		widest = max(widest, textWidth(line, size))
	}
	return widest
}

// A typesetter breaks texts into lines for one format, and remembers what it could not keep.
type typesetter struct {
	format                    string
	hasShortened, hasReplaced bool
}

// printable returns a text with single spaces, and with a question mark for each character that the format lacks.
func (t *typesetter) printable(text string) string {
	replace := func(r rune) rune {
		_, isInPDF := charmap.Windows1252.EncodeRune(r)
		switch {
		case !unicode.IsPrint(r):
			return ' '
		case t.format == "pdf" && !isInPDF, t.format == "png" && !isInFont(r):
			t.hasReplaced = true
			return '?'
		}
		return r
	}
	return strings.Join(strings.Fields(strings.Map(replace, text)), " ")
}

// lines breaks a text into at most maxLines lines. If it needs more, it loses its middle, since names that are
// alike tend to differ at their ends.
func (t *typesetter) lines(text string, size, width vg.Length, maxLines int) []string {
	text = t.printable(text)
	lines := breakLines(text, size, width)
	if len(lines) <= maxLines {
		return lines
	}
	t.hasShortened = true
	end := []rune(text)
	room := width - textWidth(ellipsis, size)
	if maxLines > 1 {
		return append(lines[:maxLines-1], ellipsis+string(fittingEnd(end, size, room)))
	}
	start := fittingStart(end, size, room/2)
	return []string{string(start) + ellipsis + string(fittingEnd(end, size, room/2))}
}

// notes say what the texts have lost.
func (t *typesetter) notes() (notes []string) {
	if t.hasShortened {
		notes = append(notes, "Names with "+ellipsis+" are shortened; the tables have them whole.")
	}
	if t.hasReplaced {
		notes = append(notes, "A ? stands for a character that this format's font lacks; an SVG has them all.")
	}
	return notes
}

// breakLines breaks at spaces. It breaks a word only if that is wider than a line, and then after punctuation if
// it can.
func breakLines(text string, size, width vg.Length) (lines []string) {
	rest := []rune(text)
	for len(rest) > 0 {
		end := max(1, len(fittingStart(rest, size, width)))
		if end < len(rest) && rest[end] != ' ' {
			end = lastBreak(rest[:end])
		}
		lines = append(lines, strings.TrimSpace(string(rest[:end])))
		rest = rest[end:]
		if len(rest) > 0 && rest[0] == ' ' {
			rest = rest[1:]
		}
	}
	return lines
}

// lastBreak returns the length of the longest start of a line that ends at a good place.
func lastBreak(line []rune) int {
	for _, breaks := range []string{" ", "-_./,"} {
		for i, r := range slices.Backward(line) {
			if i > 0 && strings.ContainsRune(breaks, r) {
				return i + 1
			}
		}
	}
	return len(line)
}

func fittingStart(text []rune, size, width vg.Length) []rune {
	for i, r := range text {
		width -= advance(r) * size
		if width < 0 {
			return text[:i]
		}
	}
	return text
}

func fittingEnd(text []rune, size, width vg.Length) []rune {
	for i, r := range slices.Backward(text) {
		width -= advance(r) * size
		if width < 0 {
			return text[i+1:]
		}
	}
	return text
}
