package render

import (
	"embed"
	"html/template"
	"io"
	"regexp"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

//go:embed assets/*.html assets/*.css assets/*.js
var assets embed.FS

func readAssets(names ...string) string {
	var all strings.Builder
	for _, name := range names {
		data, _ := assets.ReadFile("assets/" + name) // embedded, so it is there
		all.Write(data)
	}
	return all.String()
}

// A pageSection has at most one of the pictures.
type pageSection struct {
	report.Section
	Schedule *pageGantt
	Plot     *pageChart
	Drawing  *graphDrawing
}

// A pageGantt is what the page's script draws; assets/types.js describes it too.
type pageGantt struct {
	Tasks []pageTask `json:"tasks"`
	Slots int        `json:"slots"`
	Cores int        `json:"cores"`
	From  int        `json:"from"`
	Span  int        `json:"span"`
	// Milliseconds is a quantum's length, or 0 if the axis counts quanta.
	Milliseconds  float64 `json:"milliseconds"`
	Quantum       string  `json:"quantum"`
	QuantumCycles int64   `json:"quantumCycles"` // 0 for a schedule alone
	Level         string  `json:"level"`
	JobsEnd       bool    `json:"jobsEnd"`
	// Runs are arrays and not objects, to keep a long run's page small. pageRun gives the order of their fields.
	Runs  [][14]int64     `json:"runs"`
	Locks []sched.Episode `json:"locks"`
	// Each arrow is the task and the time at its tail, and then the task and the time at its head.
	Arrows [][4]float64 `json:"arrows"`
}

type pageTask struct {
	Name   string `json:"name"`
	Label  string `json:"label"`
	Group  string `json:"group"`
	Colour string `json:"colour"`
	Ink    string `json:"ink"`
}

func newPageGantt(g *report.Gantt) *pageGantt {
	p := &pageGantt{
		Slots:         len(g.Slots),
		Cores:         len(g.Slots[0]),
		Span:          g.Span,
		Quantum:       g.Quantum.String(),
		QuantumCycles: int64(g.QuantumCycles),
		Level:         g.Level,
		JobsEnd:       g.JobsEnd,
		Runs:          [][14]int64{},
		Locks:         g.Locks,
	}
	p.From, _ = g.VisibleSlots(g.Span)
	if !g.CountsQuanta {
		p.Milliseconds = float64(g.Quantum) / float64(units.Millisecond)
	}
	for _, a := range g.Arrows(0, len(g.Slots)) {
		arrow := [4]float64{float64(a.From.Task), g.End(a.From.SlotRun), float64(a.To.Task), float64(a.To.Slot)}
		p.Arrows = append(p.Arrows, arrow)
	}
	colourIndices, groups := g.ColourIndices()
	for i, t := range g.Tasks {
		colour := taskColour(colourIndices[i], groups)
		p.Tasks = append(p.Tasks, pageTask{t.Name, taskLabel(g, i), t.Group, css(colour), css(textColourOn(colour))})
	}
	for slot, cores := range g.Slots {
		for core, a := range cores {
			if a.Task != sched.Idle {
				p.Runs = append(p.Runs, pageRun(g, report.SlotRun{Slot: slot, Activity: a}, core))
			}
		}
	}
	return p
}

func pageRun(g *report.Gantt, run report.SlotRun, core int) [14]int64 {
	late, end := int64(0), int64(-1)
	if run.Late || run.Aborted {
		late = 1
	}
	if g.JobsEnd && run.EndsJob {
		end = int64(run.JobEnd)
	}
	return [...]int64{
		int64(run.Slot), int64(core), int64(run.Task), run.Quantum, run.Job, int64(run.Release), int64(run.Deadline),
		int64(runLetter(run)), int64(run.Spread), int64(run.Cycles), run.L2Accesses, run.L2Misses, late, end,
	}
}

var quotedCode = regexp.MustCompile("`([^`]+)`")

// withCode escapes a text, and marks what stands between backticks as code.
func withCode(text string) template.HTML {
	return template.HTML(quotedCode.ReplaceAllString(template.HTMLEscapeString(text), "<code>$1</code>"))
}

// note returns a note as a paragraph, as code if it is a command, or as an item of a list if it starts with a dash.
func note(text string) template.HTML {
	if command, isCommand := strings.CutPrefix(text, report.CommandIndent); isCommand {
		return template.HTML("<p><code>" + template.HTMLEscapeString(command) + "</code></p>")
	}
	if item, isItem := strings.CutPrefix(text, "- "); isItem {
		return `<p class="item">` + withCode(item) + "</p>"
	}
	return "<p>" + withCode(text) + "</p>"
}

// Page writes a report as one HTML file that needs nothing else.
func Page(w io.Writer, r *report.Report) (err error) {
	var sections []pageSection
	for _, s := range r.Sections {
		section := pageSection{Section: s}
		switch {
		case s.Only == report.Terminal || s.Only == report.Plot:
			continue
		case s.Gantt != nil:
			section.Schedule = newPageGantt(s.Gantt)
		case s.Graph != nil:
			section.Drawing = newGraphDrawing(s.Graph)
		case s.Chart != nil && (s.Table == nil || !s.Chart.IsFlat()):
			section.Plot, err = newPageChart(s.Chart)
			if err != nil {
				return err
			}
		}
		sections = append(sections, section)
	}
	functions := template.FuncMap{"withCode": withCode, "note": note}
	page, err := template.New("page.html").Funcs(functions).ParseFS(assets, "assets/page.html")
	if err != nil {
		return err
	}
	return page.Execute(w, map[string]any{
		"Title": r.Title, "Sections": sections, "Version": arch.Version,
		"Style":  template.CSS(readAssets("page.css")),
		"Script": template.JS(readAssets("common.js", "gantt.js", "main.js")),
	})
}
