package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/host/profiling"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
)

// maxHottest is how many functions a table shows. CSV and JSON have them all.
const maxHottest = 15

// Profile lays out where the simulator's own time went.
func Profile(p *profiling.Result) *Report {
	r := &Report{Title: "Host time of " + p.Name}
	speed := NewTable("<profile", "CPU seconds", "runs", "accesses a host second", "ns an access", "slowdown")
	base := baseOf(p)
	addSpeed(speed, p.Breakdown)
	if p.Base != nil {
		r.Title += ", beside " + p.Base.Name
		addSpeed(speed, base)
	}
	notes := []string{"The slowdown is host time over simulated time."}
	if p.Throughput != nil && base.Throughput != nil && base.Throughput.AccessesPerSecond > 0 {
		speedup := p.Throughput.AccessesPerSecond / base.Throughput.AccessesPerSecond
		notes = append(notes, fmt.Sprintf("%s is %.2f times as fast as %s.", p.Name, speedup, base.Name))
	}
	r.add(Section{Heading: "Speed", Table: speed, Notes: notes})

	r.add(Section{Heading: "By component", Table: componentTable(p)})
	r.add(Section{Heading: "Functions by cumulative time", Table: cumulativeTable(p), Notes: []string{
		"Cumulative time is a function's own and that of all it calls. A function that only repeats the time of " +
			"its caller is left out.",
	}})
	r.add(Section{Heading: "Functions by own time", Table: ownTimeTable(p), Notes: []string{
		"Own time includes the Go runtime's work for a function, such as copying, maps and allocation. " +
			"--format csv lists every function.",
	}})
	r.Rows = slices.Values(profileRows(p))
	return r
}

// baseOf returns the profile to compare with, which is empty if there is none.
func baseOf(p *profiling.Result) profiling.Breakdown {
	if p.Base == nil {
		return profiling.Breakdown{}
	}
	return *p.Base
}

func sharesByName(shares []profiling.Share) map[string]profiling.Share {
	byName := map[string]profiling.Share{}
	for _, s := range shares {
		byName[s.Name] = s
	}
	return byName
}

func attributionsByName(attributions []profiling.Attribution) map[string]profiling.Attribution {
	byName := map[string]profiling.Attribution{}
	for _, a := range attributions {
		byName[a.Name] = a
	}
	return byName
}

func changeInPoints(share, baseShare float64) string {
	return fmt.Sprintf("%+.2f", 100*(share-baseShare))
}

func componentTable(p *profiling.Result) *Table {
	t := NewTable("<component", "seconds", "share")
	if p.Base != nil {
		t = NewTable("<component", "seconds", "share", "base's seconds", "share", "change, points")
	}
	base := sharesByName(baseOf(p).Components)
	for _, s := range p.Components {
		other := base[s.Name]
		cells := []any{
			s.Name, decimal(s.Seconds), percent(s.Share),
			decimal(other.Seconds), percent(other.Share), changeInPoints(s.Share, other.Share),
		}
		t.Add(cells[:len(t.Header)]...)
	}
	return t
}

func cumulativeTable(p *profiling.Result) *Table {
	repeatsCaller := func(a profiling.Attribution) bool { return a.RepeatsCaller }
	shown := slices.DeleteFunc(slices.Clone(p.Attributed), repeatsCaller)
	return functionTable(p, shown, func(a profiling.Attribution) float64 { return a.CumulativeShare })
}

func ownTimeTable(p *profiling.Result) *Table {
	shown := slices.DeleteFunc(slices.Clone(p.Attributed), func(a profiling.Attribution) bool { return a.Seconds == 0 })
	slices.SortStableFunc(shown, func(a, b profiling.Attribution) int { return cmp.Compare(b.Seconds, a.Seconds) })
	return functionTable(p, shown, func(a profiling.Attribution) float64 { return a.Share.Share })
}

// functionTable shows the first functions, and compares the share by which they are sorted with the base's.
func functionTable(
	p *profiling.Result, functions []profiling.Attribution, sortedShare func(profiling.Attribution) float64,
) *Table {
	// These lengths of a name make a row fit 80 columns.
	longestName := 56
	t := NewTable("<function", "own", "cumulative")
	if p.Base != nil {
		longestName = 38
		t = NewTable("<function", "own", "cumulative", "base's", "change")
	}
	base := attributionsByName(baseOf(p).Attributed)
	for _, a := range functions[:min(len(functions), maxHottest)] {
		baseShare := sortedShare(base[a.Name])
		cells := []any{
			withoutMiddle(a.Name, longestName), percent(a.Share.Share), percent(a.CumulativeShare),
			percent(baseShare), changeInPoints(sortedShare(a), baseShare),
		}
		t.Add(cells[:len(t.Header)]...)
	}
	return t
}

// withoutMiddle shortens a function's name to a length, and keeps most of its end, which says most.
func withoutMiddle(name string, longest int) string {
	letters := []rune(name)
	if len(letters) <= longest {
		return name
	}
	head := longest / 3
	tail := longest - head - 1
	return string(letters[:head]) + "…" + string(letters[len(letters)-tail:])
}

// profileRows gives every row the same columns. Only those of the scope "attributed" have a cumulative time.
func profileRows(p *profiling.Result) (rows []csvout.Row) {
	add := func(scope string, s, base profiling.Share, cumulative, baseCumulative [2]any) {
		row := csvout.Row{}.With("scope", scope, "name", s.Name, "seconds", s.Seconds, "share", s.Share)
		if p.Base != nil {
			row = row.With("base_seconds", base.Seconds, "base_share", base.Share)
		}
		row = row.With("cumulative_seconds", cumulative[0], "cumulative_share", cumulative[1])
		if p.Base != nil {
			row = row.With("base_cumulative_seconds", baseCumulative[0], "base_cumulative_share", baseCumulative[1])
		}
		rows = append(rows, row)
	}
	addShares := func(scope string, ours, theirs []profiling.Share) {
		base := sharesByName(theirs)
		blank := [2]any{"", ""}
		for _, s := range ours {
			add(scope, s, base[s.Name], blank, blank)
		}
	}
	addShares("component", p.Components, baseOf(p).Components)
	addShares("function", p.Functions, baseOf(p).Functions)
	base := attributionsByName(baseOf(p).Attributed)
	cumulativeOf := func(a profiling.Attribution) [2]any { return [2]any{a.CumulativeSeconds, a.CumulativeShare} }
	for _, a := range p.Attributed {
		add("attributed", a.Share, base[a.Name].Share, cumulativeOf(a), cumulativeOf(base[a.Name]))
	}
	return rows
}

func addSpeed(t *Table, b profiling.Breakdown) {
	if s := b.Throughput; s != nil && s.Accesses > 0 {
		t.Add(b.Name, decimal(b.Seconds), count(s.Runs),
			count(int64(s.AccessesPerSecond)), decimal(1e9/s.AccessesPerSecond), decimal(s.Slowdown))
	} else {
		t.Add(b.Name, decimal(b.Seconds), none, none, none, none)
	}
}
