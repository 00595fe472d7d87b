package report

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/host/profiling"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
)

// maxHottest is how many components or functions a table shows. CSV has them all.
const maxHottest = 15

// Profile lays out where the simulator's own time went.
func Profile(p *profiling.Result) *Report {
	r := &Report{Title: "Host time of " + p.Name}
	speed := NewTable("<profile", "CPU seconds", "runs", "accesses a host second", "ns an access", "slowdown")
	base := profiling.Breakdown{}
	addSpeed(speed, p.Breakdown)
	if p.Base != nil {
		r.Title += ", beside " + p.Base.Name
		base = *p.Base
		addSpeed(speed, base)
	}
	notes := []string{"The slowdown is host time over simulated time."}
	if p.Throughput != nil && base.Throughput != nil && base.Throughput.AccessesPerSecond > 0 {
		speedup := p.Throughput.AccessesPerSecond / base.Throughput.AccessesPerSecond
		notes = append(notes, fmt.Sprintf("%s is %.2f times as fast as %s.", p.Name, speedup, base.Name))
	}
	r.add(Section{Heading: "Speed", Table: speed, Notes: notes})

	var rows []csvout.Row
	shares := func(heading, scope string, ours, theirs []profiling.Share) {
		t := NewTable("<"+scope, "seconds", "share")
		if p.Base != nil {
			t = NewTable("<"+scope, "seconds", "share", "base's seconds", "share", "change, points")
		}
		for _, s := range ours {
			var other profiling.Share
			if i := slices.IndexFunc(theirs, func(o profiling.Share) bool { return o.Name == s.Name }); i >= 0 {
				other = theirs[i]
			}
			cells := []any{
				s.Name, decimal(s.Seconds), percent(s.Share),
				decimal(other.Seconds), percent(other.Share), fmt.Sprintf("%+.2f", 100*(s.Share-other.Share)),
			}
			if len(t.Rows) < maxHottest {
				t.Add(cells[:len(t.Header)]...)
			}
			row := csvout.Row{}.With("scope", scope, "name", s.Name, "seconds", s.Seconds, "share", s.Share)
			if p.Base != nil {
				row = row.With("base_seconds", other.Seconds, "base_share", other.Share)
			}
			rows = append(rows, row)
		}
		r.add(Section{Heading: heading, Table: t})
	}
	shares("By component", "component", p.Components, base.Components)
	shares("Hottest functions, by their own time", "function", p.Functions, base.Functions)
	r.Rows = slices.Values(rows)
	return r
}

func addSpeed(t *Table, b profiling.Breakdown) {
	if s := b.Throughput; s != nil && s.Accesses > 0 {
		t.Add(b.Name, decimal(b.Seconds), count(s.Runs),
			count(int64(s.AccessesPerSecond)), decimal(1e9/s.AccessesPerSecond), decimal(s.Slowdown))
	} else {
		t.Add(b.Name, decimal(b.Seconds), none, none, none, none)
	}
}
