package study

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
)

// A drawing gathers, over a study's points, how their sets differ from independent tasks that work for their costs.
type drawing struct {
	points                    int
	table1, groups, weightCap departure
	largestMargin             float64
}

// A departure is one such difference: how many points have it, and with which values.
type departure struct {
	points int
	values []string
}

func (d *departure) add(value string) {
	d.points++
	if !slices.Contains(d.values, value) {
		d.values = append(d.values, value)
	}
}

// add takes in a point's parameters, which must be valid.
func (d *drawing) add(p *taskgen.Parameters, usesCaches bool) {
	d.points++
	if p.Method == "table1" {
		d.table1.add("Table 1")
	}
	if p.MaxGroup > 1 {
		d.groups.add(strconv.Itoa(p.MaxGroup))
	}
	if weight, err := number.Ratio(p.MaxWeight); err == nil && weight.Cmp(big.NewRat(1, 1)) < 0 {
		d.weightCap.add(p.MaxWeight)
	}
	if usesCaches {
		d.largestMargin = max(d.largestMargin, p.Margin)
	}
}

// sentences are for the tables and the figures alike, since each of these differences moves the curves.
func (d *drawing) sentences() (sentences []string) {
	say := func(what departure, format string) {
		if what.points == 0 {
			return
		}
		where := "At some points, "
		if what.points == d.points {
			where = "In every set, "
		}
		sentences = append(sentences, where+fmt.Sprintf(format, strings.Join(what.values, " or ")))
	}
	say(d.table1, "the tasks are drawn as for the paper's %s, and fill the cores exactly.")
	say(d.groups, "the tasks come in groups of up to %s, whose members have the same cost and period.")
	say(d.weightCap, "no task's weight is above %s.")
	if d.largestMargin > 0 {
		sentences = append(sentences, fmt.Sprintf("A margin shrinks the work and keeps the weights: with %.6g%%, "+
			"a job alone takes %.0f%% of its cost, and the real load is that share of the sets' weight.",
			100*d.largestMargin, 100/(1+d.largestMargin)))
	}
	return sentences
}
