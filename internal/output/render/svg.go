package render

import (
	"bytes"
	"fmt"
	"io"
	"regexp"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// svgSurface holds each text to the width that it was measured at. A viewer may lack the font, and a wider one in its
// place would be clipped or overprinted.
type svgSurface struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (s *svgSurface) FillString(face font.Face, at vg.Point, text string) {
	s.widths = append(s.widths, textWidth(text, face.Font.Size))
	s.Canvas.FillString(face, at, text)
}

// textTag matches only the tags themselves, since the library escapes all text.
var textTag = regexp.MustCompile(`<text [^>]*`)

func (s *svgSurface) WriteTo(w io.Writer) (int64, error) {
	var svg bytes.Buffer
	if _, err := s.Canvas.WriteTo(&svg); err != nil {
		return 0, err
	}
	// Times has the same widths as Liberation Serif.
	family, families := []byte("Liberation Serif"), []byte("Liberation Serif,Times New Roman,Times,serif")
	widths := s.widths
	n, err := w.Write(textTag.ReplaceAllFunc(svg.Bytes(), func(tag []byte) []byte {
		width := widths[0]
		widths = widths[1:]
		tag = bytes.Replace(tag, family, families, 1)
		return fmt.Appendf(tag, ` textLength="%.2f" lengthAdjust="spacingAndGlyphs"`, width)
	}))
	return int64(n), err
}
