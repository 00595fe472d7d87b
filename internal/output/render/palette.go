package render

import (
	"fmt"
	"image/color"
)

// okabeIto is Okabe and Ito's palette for colour-blind readers. It colours series and groups. If there are groups,
// a task that is in none is grey, so that the groups stand out.
var (
	okabeIto = []color.RGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xd5, 0x5e, 0x00, 0xff},
		{0xcc, 0x79, 0xa7, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff}, {0xf0, 0xe4, 0x42, 0xff},
	}
	greys = []color.RGBA{{0xb8, 0xbe, 0xc6, 0xff}, {0xdc, 0xdf, 0xe3, 0xff}, {0x96, 0x9d, 0xa7, 0xff}}
)

// taskColour takes a task's index and the number of groups, both from Gantt.ColourIndices.
func taskColour(index, groups int) color.RGBA {
	if index < groups || groups == 0 {
		return okabeIto[index%len(okabeIto)]
	}
	return greys[(index-groups)%len(greys)]
}

// textColourOn returns black or white, whichever reads better on c.
func textColourOn(c color.RGBA) color.RGBA {
	if 299*int(c.R)+587*int(c.G)+114*int(c.B) < 130_000 {
		return color.RGBA{0xff, 0xff, 0xff, 0xff}
	}
	return color.RGBA{A: 0xff}
}

func css(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
