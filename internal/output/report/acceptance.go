package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// acceptanceReport lays out a sweep of random sets against the axis x of its grid, which is -1 if nothing varies.
type acceptanceReport struct {
	*sweep.SetsSummary
	x int
	// total and missing are over all points.
	total   acceptance.Tally
	missing int
}

// Acceptance lays out a sweep of random sets.
func Acceptance(s *sweep.SetsSummary) *Report {
	a := acceptanceReport{SetsSummary: s, x: s.Axes.Find(study.UtilizationKey)}
	if len(s.Axes) > 0 && (a.x < 0 || len(s.Axes[a.x].Labels) == 1) {
		a.x = xAxisOf(s.Axes)
	}
	for i := range s.Acceptance {
		a.total.Add(&s.Acceptance[i].Tally)
		a.missing += s.Acceptance[i].Missing
	}
	r := &Report{Title: cmp.Or(s.Name, "Random sets") + ": " + a.extent(), Rows: csvout.Acceptance(s)}
	if a.missing > 0 {
		r.addWarnings([]string{a.missingNote()})
	}
	r.addWarnings(s.Warnings)
	counts := a.countsSection()
	if a.x >= 0 {
		a.addCharts(r)
		if shares := a.sharesSection(); shares.Table != nil {
			r.add(shares)
			counts.Depth = Detailed
		}
	}
	r.add(counts)
	r.add(Section{Notes: slices.Concat(a.setNotes(), a.findings(), s.Method)})
	r.add(unfinishedSection("Batches without a result", s.Unfinished))
	return r
}

// extent says how many sets each point has.
func (a *acceptanceReport) extent() string {
	if a.Points == 1 {
		return a.setsPerPoint()
	}
	return a.setsPerPoint() + " at each of " + Plural(a.Points, "point")
}

func (a *acceptanceReport) setsPerPoint() string {
	bySets := func(p, q sweep.Acceptance) int { return cmp.Compare(p.Sets, q.Sets) }
	fewest, most := slices.MinFunc(a.Acceptance, bySets).Sets, slices.MaxFunc(a.Acceptance, bySets).Sets
	if fewest == most {
		return Plural(most, "set")
	}
	return count(fewest) + " to " + Plural(most, "set")
}

func (a *acceptanceReport) missingNote() string {
	return fmt.Sprintf("No result for %s of %s sets, which the shares leave out.",
		count(a.missing), count(a.missing+a.total.Sets))
}

func (a *acceptanceReport) provedShares() []*float64 {
	return valuesBy(a.Acceptance, func(p sweep.Acceptance) *float64 { return inPercent(p.Share(p.Proved)) })
}

func (a *acceptanceReport) passedShares() []*float64 {
	return valuesBy(a.Acceptance, func(p sweep.Acceptance) *float64 { return inPercent(p.Share(p.Passed())) })
}

func (a *acceptanceReport) addCharts(r *Report) {
	chart := func(title string, subjects ...subject) *Chart {
		c := chartAlong(a.Axes, a.x, subjects)
		for i := range c.Panels {
			c.Panels[i].Scale = 0
		}
		c.YLabel = title
		c.IsPercentage = true
		c.Notes = a.figureNotes()
		return c
	}
	proved, passed := subject{values: a.provedShares()}, subject{values: a.passedShares()}
	hasProofs := a.total.Proved > 0
	onlyPassed := Section{
		Heading: "Chart of the sets without a late job", Chart: chart("sets without a late job (%)", passed),
		Metric: "no-late-job", Figure: true, Only: Page,
	}
	if hasProofs {
		both := chart("share of the task sets (%)",
			subject{name: "proved", values: proved.values}, subject{name: "without a late job", values: passed.values})
		r.add(Section{Heading: "Acceptance curves", Chart: both, Figure: true, Only: Page})
		onlyPassed.Figure = false
		onlyPassed.Only = Plot
	}
	r.add(Section{Chart: chart("sets proved (%)", proved), Metric: "proved", Only: Plot})
	r.add(onlyPassed)
}

func (a *acceptanceReport) cacheLengthNote() string {
	return "A run with the caches lasted at least " + Plural(a.total.CacheQuanta, "quantum") + ", with its warm-up."
}

// figureNotes say what a reader of the figure alone must know.
func (a *acceptanceReport) figureNotes() []string {
	note := a.setsPerPoint() + " at each point."
	if a.total.Quanta > 0 {
		note += " Without a proof, a schedule was followed for at least " + Plural(a.total.Quanta, "quantum") + "."
	}
	notes := append([]string{note}, a.setNotes()...)
	if a.total.CacheQuanta > 0 {
		notes = append(notes, a.cacheLengthNote())
	}
	if a.total.Repeating > 0 {
		notes = append(notes,
			"Some proofs are schedules that repeat, and cover only periodic arrivals from one instant.")
	}
	if a.total.Unjudged > 0 {
		notes = append(notes, "Sets whose runs were too short to judge count as not passed.")
	}
	if a.missing > 0 {
		notes = append(notes, a.missingNote())
	}
	return notes
}

// sharesSection has a row for each value on the x axis, and a column for each curve. It has no table if there are
// too many curves for that.
func (a *acceptanceReport) sharesSection() Section {
	const maxCurves = 12
	var others []int
	for axis := range a.Axes {
		if axis != a.x {
			others = append(others, axis)
		}
	}
	curves := combinations(a.Axes, others)
	if len(curves) < 2 || len(curves) > maxCurves {
		return Section{}
	}
	var headings []string
	for _, curve := range curves {
		headings = append(headings, curve.name)
	}
	section := Section{Heading: "Sets without a late job, in percent", Table: keyTable(a.Axes[a.x:a.x+1], headings...)}
	section.Table.BriefRows = 0
	passed, proved := a.passedShares(), a.provedShares()
	stride := a.Axes[a.x+1:].Points()
	for i, label := range a.Axes[a.x].Labels {
		var cells []string
		for _, curve := range curves {
			point := curve.offset + i*stride
			cell := shareCell(passed[point])
			if a.total.Proved > 0 && proved[point] != nil {
				cell += " (" + shareCell(proved[point]) + ")"
			}
			cells = append(cells, cell)
		}
		section.Table.addKeyed([]string{label}, cells...)
	}
	if a.total.Proved > 0 {
		section.Heading += ", and in brackets those proved"
	}
	section.Notes = cutRowsNotes(len(a.Axes[a.x].Labels), "results.csv")
	return section
}

// shareCell prints a percentage with one decimal, and rounds to 0 or 100 only what is exactly that.
func shareCell(percent *float64) string {
	switch {
	case percent == nil:
		return none
	case *percent == 0 || *percent == 100:
		return strconv.FormatFloat(*percent, 'f', 0, 64)
	}
	return strconv.FormatFloat(min(max(*percent, 0.1), 99.9), 'f', 1, 64)
}

func (a *acceptanceReport) countsSection() Section {
	t := keyTable(a.Axes, "sets", "proved", "observed", "late", "by the caches", "unjudged", "refused", "mean weight")
	for i := range a.Acceptance {
		p := &a.Acceptance[i]
		weight := none
		if mean := p.MeanWeight(); mean != nil {
			weight = decimal(*mean)
		}
		t.addKeyed(p.Values, count(p.Sets), count(p.Proved), count(p.Observed), count(p.Late), count(p.LateByCaches),
			count(p.Unjudged), count(p.Refused), weight)
	}
	t.dropZeros("by the caches", "unjudged", "refused")
	return Section{Heading: "Sets by verdict", Table: t, Notes: cutRowsNotes(len(a.Acceptance), "results.csv")}
}

// findings say, over all points, why sets did not pass and how far those that did can be trusted.
func (a *acceptanceReport) findings() (notes []string) {
	t := &a.total
	note := func(applies bool, format string, args ...any) {
		if applies {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	note(t.Quanta > 0, "A schedule without a proof was followed for at least %s, or until a job was late.",
		Plural(t.Quanta, "quantum"))
	note(t.SlowToFail > 0, "Of %s, %s would have passed at a tenth of that length, so more quanta may find more.",
		Plural(t.Late, "late set"), count(t.SlowToFail))
	note(t.CacheQuanta > 0, "%s", a.cacheLengthNote())
	note(t.LateByCaches > 0, "Of %s, %s would have passed if each job took its cost; generate.margin leaves room "+
		"for the caches.", Plural(t.Late, "late set"), count(t.LateByCaches))
	note(t.Repeating > 0, "Of %s, %s passed no test. Their schedules repeat, which covers only periodic arrivals "+
		"from one instant.", Plural(t.Proved, "proved set"), count(t.Repeating))
	note(t.Refused > 0, "Refused, and so not passed: %s that could not be placed on the cores.",
		Plural(t.Refused, "set"))
	note(t.Unjudged > 0, "Unjudged, and so not passed: %s whose runs ended before some task's first deadline; "+
		"raise quanta.", Plural(t.Unjudged, "set"))
	return notes
}

// setNotes say how the sets differ from what their number of tasks and their utilization suggest.
func (a *acceptanceReport) setNotes() []string {
	const leastShown = 0.005
	lightest := slices.MaxFunc(a.Acceptance, func(p, q sweep.Acceptance) int {
		return cmp.Compare(shortfallOf(&p), shortfallOf(&q))
	})
	if shortfallOf(&lightest) < leastShown {
		return a.Drawing
	}
	note := fmt.Sprintf("Costs are whole quanta, so the sets weigh less than their utilization: "+
		"at worst, those at %.6g have a mean weight of %.2f.", lightest.Utilization, *lightest.MeanWeight())
	return append(slices.Clone(a.Drawing), note)
}

// shortfallOf returns by how much a point's sets weigh less than the utilization that was asked for.
func shortfallOf(p *sweep.Acceptance) float64 {
	if p.Sets == 0 {
		return 0
	}
	return p.Utilization - *p.MeanWeight()
}
