package render

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 150) }

func drawChart(t *rapid.T) *report.Chart {
	pieces := []string{"a", " ", "xz", "16 ways, ", "512KiB", "WWWWWWWWWWWW", "605.mcf_s-", "日本", "\n"}
	words := rapid.SampledFrom(pieces)
	name := rapid.Map(rapid.SliceOfN(words, 0, 40), func(parts []string) string { return strings.Join(parts, "") })
	value := rapid.Ptr(rapid.Map(rapid.IntRange(0, 1000), func(n int) float64 { return float64(n) }), true)
	unit := rapid.SampledFrom([]float64{1e-9, 0.001, 1, 1e3, 1e12}).Draw(t, "unit")
	chart := &report.Chart{
		XLabel: name.Draw(t, "x"), YLabel: name.Draw(t, "y"), TargetLabel: name.Draw(t, "target"),
		Bars:       rapid.Bool().Draw(t, "bars"),
		PanelGroup: rapid.IntRange(0, 6).Draw(t, "group"),
		Notes:      rapid.SliceOfN(name, 0, 2).Draw(t, "notes"),
	}
	chart.Stacked = chart.Bars && rapid.Bool().Draw(t, "stacked")
	if !chart.Stacked {
		chart.Origin = float64(rapid.IntRange(0, 1).Draw(t, "origin"))
	}
	at := 0.0
	for range rapid.IntRange(1, 60).Draw(t, "ticks") {
		chart.Ticks = append(chart.Ticks, report.Tick{At: at, Label: name.Draw(t, "tick")})
		at += float64(rapid.IntRange(1, 20).Draw(t, "step"))
	}
	// The values repeat, since drawing each would take most of the test's time.
	values := rapid.SliceOfN(value, 1, 7).Draw(t, "values")
	for _, v := range values {
		if v != nil {
			*v *= unit
		}
	}
	values = slices.Repeat(values, 120)
	seriesNames := make([]string, rapid.IntRange(1, 14).Draw(t, "series"))
	for i := range seriesNames {
		seriesNames[i] = name.Draw(t, "name")
	}
	for p := range rapid.IntRange(1, 31).Draw(t, "panels") {
		panel := report.Panel{Title: name.Draw(t, "title"), Scale: p / 2, Target: values[p]}
		for i, name := range seriesNames {
			series := report.Series{Name: name, Values: values[p+i:][:len(chart.Ticks)]}
			if i == 0 {
				series.Errors = values
			}
			panel.Series = append(panel.Series, series)
		}
		chart.Panels = append(chart.Panels, panel)
	}
	return chart
}

func overlap(a, b box) bool {
	const tolerance = 1e-6
	common := box{max(a.left, b.left), max(a.top, b.top), min(a.right, b.right), min(a.bottom, b.bottom)}
	return common.width() > tolerance && common.height() > tolerance
}

func TestNothingIsClippedOrOverprinted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := layOutChart(drawChart(t), rapid.SampledFrom(PlotFormats).Draw(t, "format"))
		isInside := func(b box) bool {
			return b.left >= 0 && b.top >= 0 && b.right <= plotWidth && b.bottom <= d.height
		}
		taken := slices.Clone(d.labels)
		for _, l := range d.labels {
			// The font itself measures the text again.
			face := faceOf(l.size)
			length := l.width()
			if l.isRotated {
				length = l.height()
			}
			if l.size < 7 || face.Width(l.text) > length+1e-6 {
				t.Fatalf("%+v is too small, or wider than its box", l)
			}
		}
		for _, area := range d.areas {
			if area.width() < 36 {
				t.Fatalf("the panel at %v is too narrow", area)
			}
			taken = append(taken, label{box: area, text: "a panel"})
		}
		slices.SortFunc(taken, func(a, b label) int { return int(1e6 * (a.top - b.top)) })
		for i, a := range taken {
			if !isInside(a.box) {
				t.Fatalf("%+v is clipped", a)
			}
			for _, b := range taken[i+1:] {
				if b.top > a.bottom {
					break
				}
				if overlap(a.box, b.box) {
					t.Fatalf("%+v is printed over %+v", a, b)
				}
			}
		}
		for _, s := range d.shapes {
			for _, p := range slices.Concat(s.lines...) {
				if !isInside(box{p.X, p.Y, p.X, p.Y}) {
					t.Fatalf("a shape reaches %v", p)
				}
			}
		}
	})
}

func barsOf(panels, ticks int, name string) *report.Chart {
	chart := &report.Chart{Bars: true}
	for i := range ticks {
		chart.Ticks = append(chart.Ticks, report.Tick{At: float64(i), Label: fmt.Sprint(name, i, ".")})
	}
	series := report.Series{Values: slices.Repeat([]*float64{new(1.0)}, ticks)}
	chart.Panels = slices.Repeat([]report.Panel{{Series: []report.Series{series}}}, panels)
	return chart
}

func textOf(d *drawing) (text string) {
	for _, l := range d.labels {
		text += l.text + " "
	}
	return text
}

func TestEveryBarKeepsItsName(t *testing.T) {
	text := textOf(layOutChart(barsOf(1, 200, "p"), "svg"))
	for i := range 200 {
		if strings.Count(text, fmt.Sprint("p", i, ".")) != 1 {
			t.Fatalf("bar %d is not named once in %s", i, text)
		}
	}
}

func TestAFigureSaysWhatItCannotDraw(t *testing.T) {
	for want, chart := range map[string]*report.Chart{
		"of 300 panels fit":        barsOf(300, 30, "p"),
		"are shortened":            barsOf(1, 30, strings.Repeat("long", 30)),
		"this format's font lacks": barsOf(1, 1, "日本"),
	} {
		if text := textOf(layOutChart(chart, "pdf")); !strings.Contains(text, want) {
			t.Errorf("the figure does not say %q", want)
		}
	}
}

func TestAPlotHasTheSameBytesEachTime(t *testing.T) {
	r := &report.Report{Sections: []report.Section{{Chart: barsOf(3, 4, "p"), Figure: true}}}
	for _, format := range PlotFormats {
		var first, second bytes.Buffer
		if Plot(&first, r, format) != nil || Plot(&second, r, format) != nil || first.String() != second.String() {
			t.Errorf("two %s files differ, or failed", format)
		}
	}
}
