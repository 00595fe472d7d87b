package render

import (
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/output/report"
)

func TestAUsersTextStaysTextOnThePage(t *testing.T) {
	const name = `</script><img src="x">`
	chart := &report.Chart{
		XLabel: name,
		Ticks:  []report.Tick{{At: 0, Label: name}},
		Series: []report.Series{{Name: name, Values: []*float64{new(1.0)}}},
	}
	r := &report.Report{Title: name, Sections: []report.Section{
		{Heading: name, Lead: name, Chart: chart, Notes: []string{"- `" + name + "`"}},
		{Table: tableOf([]string{name}, []string{name})},
		{Gantt: twoSlots(name)},
		{Graph: &report.Graph{Nodes: []report.Node{{Name: name}}}},
		{Lead: "in a terminal", Only: report.Terminal},
	}}
	var page strings.Builder
	if err := Page(&page, r); err != nil {
		t.Fatal(err)
	}
	const escaped = "&lt;/script&gt;&lt;img src=&#34;x&#34;&gt;"
	for _, want := range []string{"<h1>" + escaped + "</h1>", `<p class="item"><code>` + escaped + "</code></p>"} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("the page lacks %s", want)
		}
	}
	for _, unwanted := range []string{"<img", "in a terminal"} {
		if strings.Contains(page.String(), unwanted) {
			t.Errorf("the page has %s", unwanted)
		}
	}
}

func TestATooltipListsEverySeriesThatHasAValue(t *testing.T) {
	chart := &report.Chart{
		YLabel: "L2 miss ratio (%)",
		Ticks:  []report.Tick{{Label: "1MiB"}},
		Series: []report.Series{
			{Name: "regular", Values: []*float64{new(12.5)}, Errors: []*float64{new(0.25)}},
			{Name: "missing", Values: []*float64{nil}},
			{Name: "spread", Values: []*float64{new(3.0)}},
		},
	}
	if got := describeTick(chart, chart.AllPanels()[0], 0); got != "1MiB\nregular: 12.50% ± 0.25\nspread: 3.00%" {
		t.Errorf("got %q", got)
	}
}
