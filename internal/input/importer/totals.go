package importer

import (
	"math"
	"regexp"
)

var totalLabel = regexp.MustCompile(`(?i)^((grand |sub)?totals?|sum|average|mean):?$`)

// dropTotals takes out the rows that sum the others up, and returns their
// places. A task may be named "sum", so the label alone does not decide.
func (t *tableReader) dropTotals() (places []string) {
	var tasks []row
	var all, section totals // section covers the rows since the last total
	for _, r := range t.rows {
		cost, period := t.approximate(r, "cost"), t.approximate(r, "period")
		if !t.columns.has("cost") {
			cost = t.approximate(r, "weight")
		}
		isLabelled := totalLabel.MatchString(t.cell(r, "name")) || totalLabel.MatchString(r.cells[0]) ||
			totalLabel.MatchString(t.cell(r, "cost"))
		if isLabelled && (!t.hasTaskNumbers(r) || all.matches(cost, period) || section.matches(cost, period)) {
			places = append(places, r.place)
			section = totals{}
			continue
		}
		tasks = append(tasks, r)
		all.add(cost, period)
		section.add(cost, period)
	}
	t.rows = tasks
	return places
}

// approximate returns a cell's number whatever its unit, or 0.
func (t *tableReader) approximate(r row, name string) float64 {
	digits, _ := cutUnit(t.cell(r, name), unitInCell)
	value, err := t.number(digits)
	if err != nil {
		return 0
	}
	nearest, _ := value.Float64()
	return nearest
}

type totals struct{ rows, costs, periods float64 }

func (s *totals) add(cost, period float64) {
	s.rows++
	s.costs += cost
	s.periods += period
}

// matches reports whether a cost and a period are the sums or the means, rounded as a spreadsheet shows them.
func (s totals) matches(cost, period float64) bool {
	near := func(value, want float64) bool { return math.Abs(value-want) <= 0.01*want }
	if s.rows == 0 {
		return false
	}
	// Beneath the sum of several costs, the hyperperiod often stands for the periods.
	isSum := near(cost, s.costs) && (near(period, s.periods) || s.rows > 1 && period >= s.periods/s.rows)
	return isSum || near(cost, s.costs/s.rows) && near(period, s.periods/s.rows)
}
