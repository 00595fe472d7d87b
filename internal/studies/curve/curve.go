// Package curve gives the shared cache's miss ratio at many sizes, with fewer runs than a sweep.
package curve

import (
	"context"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/units"
)

// Result is the curve of a whole run, and of its parts.
type Result struct {
	arch.Header
	Name string `json:"name"`
	// Level is the shared cache, and RunSize its size in the experiment.
	Level   string `json:"level"`
	RunSize int64  `json:"run_size"`
	// Runs counts the simulations.
	Runs     int      `json:"runs,omitempty"`
	Points   []Point  `json:"points"`
	Tasks    []Part   `json:"tasks"`
	Groups   []Part   `json:"groups"`
	Warnings []string `json:"warnings,omitempty"`
}

// Part is a task's, a trace's or a group's share of the accesses to the one cache.
type Part struct {
	Name   string  `json:"name"`
	Points []Point `json:"points"`
}

// Point is the outcome at one size, in bytes.
type Point struct {
	Size      int64   `json:"size"`
	Accesses  int64   `json:"accesses"`
	Misses    int64   `json:"misses"`
	MissRatio float64 `json:"miss_ratio"`
	// Knee says that the ratio has fallen steeply to here, and then levels off.
	Knee bool `json:"knee"`
	// Exact says that the figures are those of a run at this size. The others are from the tags alone, beside a run at another.
	Exact      bool  `json:"exact"`
	Prefetches int64 `json:"prefetches,omitempty"`
}

// ReadRatio takes prefetches for misses too.
func (p Point) ReadRatio() float64 {
	return float64(p.Misses+p.Prefetches) / float64(max(1, p.Accesses))
}

// UsualSizes go from an eighth of a machine's shared cache to four times it, in whole sets.
func UsualSizes(m arch.Machine) (sizes []units.Bytes) {
	// Only the largest caches reach this limit of a run's, on all sizes together.
	room := limits.MostLines * m.Line
	set := m.Line * units.Bytes(m.Shared().Ways)
	for _, sixteenths := range []units.Bytes{2, 4, 6, 8, 12, 16, 24, 32, 48, 64} {
		if size := m.Shared().Size * sixteenths / 16 / set * set; size > 0 && size <= room {
			room -= size
			sizes = append(sizes, size)
		}
	}
	return slices.Compact(sizes)
}

// OfExperiment finds an experiment's curve. The sizes are in rising order.
func OfExperiment(ctx context.Context, spec arch.Spec, sizes []units.Bytes) (*Result, error) {
	return follow(ctx, spec.Name, spec.Machine, sizes, func(ctx context.Context, m arch.Machine, shadows []units.Bytes) (*outcome, error) {
		spec := spec
		spec.Machine = m
		run, err := arch.RunWith(ctx, spec, arch.Options{Sizes: shadows})
		if err != nil {
			return nil, err
		}
		o := &outcome{warnings: run.Warnings, cutOff: run.CutOff > 0}
		for i := range run.Tasks {
			t := &run.Tasks[i]
			o.users = append(o.users, user{t.Name, t.Group, m.SharedCounts(&t.Tally), t.Curve})
		}
		return o, nil
	})
}

// ofFiles finds that of a replay whose traces can be read again.
func ofFiles(ctx context.Context, spec arch.ReplaySpec, sizes []units.Bytes) (*Result, error) {
	return follow(ctx, "", spec.Machine, sizes, func(ctx context.Context, m arch.Machine, shadows []units.Bytes) (*outcome, error) {
		spec := spec
		spec.Machine = m
		run, err := arch.Replay(ctx, spec, arch.Options{Sizes: shadows})
		if err != nil {
			return nil, err
		}
		o := &outcome{warnings: run.Warnings}
		for i := range run.Traces {
			t := &run.Traces[i]
			o.users = append(o.users, user{t.Name, "", m.SharedCounts(&t.Tally), t.Curve})
		}
		return o, nil
	})
}

// partsOf lays a column for each size out as a curve for each task, each group and all.
func (r *Result) partsOf(users []user, columns []column) {
	members := map[string][]Part{}
	for i, u := range users {
		part := Part{Name: u.name}
		for _, c := range columns {
			part.Points = append(part.Points, c[i])
		}
		finish(part.Points)
		if u.group != "" && members[u.group] == nil {
			r.Groups = append(r.Groups, Part{Name: u.group})
		}
		r.Tasks, members[u.group] = append(r.Tasks, part), append(members[u.group], part)
	}
	for i := range r.Groups {
		r.Groups[i].Points = sum(members[r.Groups[i].Name])
	}
	r.Points = sum(r.Tasks)
}

func sum(parts []Part) []Point {
	points := make([]Point, len(parts[0].Points))
	for _, part := range parts {
		for i, p := range part.Points {
			total := &points[i]
			total.Size, total.Exact = p.Size, p.Exact
			total.Accesses, total.Misses, total.Prefetches = total.Accesses+p.Accesses, total.Misses+p.Misses, total.Prefetches+p.Prefetches
		}
	}
	finish(points)
	return points
}

// finish finds the ratios and the knees, which go by all that is read. A knee ends a fall of at least a point and a
// tenth of the whole curve's, and is followed by less than half of that fall.
func finish(points []Point) {
	for i, p := range points {
		points[i].MissRatio = float64(p.Misses) / float64(max(1, p.Accesses))
	}
	last := len(points) - 1
	steep := max(0.01, (points[0].ReadRatio()-points[last].ReadRatio())/10)
	for i := 1; i < last; i++ {
		before, after := points[i-1].ReadRatio()-points[i].ReadRatio(), points[i].ReadRatio()-points[i+1].ReadRatio()
		points[i].Knee = before >= steep && after < before/2
	}
}
