package render

import (
	"fmt"
	"image/color"
)

// strong is Okabe and Ito's palette for colour-blind readers. It colours series
// and groups; beside groups, tasks on their own are grey, so that the groups stand out.
var (
	strong = []color.RGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xd5, 0x5e, 0x00, 0xff},
		{0xcc, 0x79, 0xa7, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff}, {0xf0, 0xe4, 0x42, 0xff},
	}
	greys = []color.RGBA{{0xb8, 0xbe, 0xc6, 0xff}, {0xdc, 0xdf, 0xe3, 0xff}, {0x96, 0x9d, 0xa7, 0xff}}
)

func familyColour(family, groups int) color.RGBA {
	if family < groups || groups == 0 {
		return strong[family%len(strong)]
	}
	return greys[(family-groups)%len(greys)]
}

// inkOn returns black or white, whichever reads better on c.
func inkOn(c color.RGBA) color.RGBA {
	if 299*int(c.R)+587*int(c.G)+114*int(c.B) < 130_000 {
		return color.RGBA{0xff, 0xff, 0xff, 0xff}
	}
	return color.RGBA{A: 0xff}
}

func css(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
