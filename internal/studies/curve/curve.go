// Package curve gives the shared cache's miss ratio at many sizes from one run.
package curve

import (
	"context"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/roster"
	"github.com/spreadsim/spreadsim/internal/base/stamp"
	"github.com/spreadsim/spreadsim/units"
)

// Result is the curve of a whole run, and of its parts.
type Result struct {
	arch.Header
	Name string `json:"name"`
	// Level is the shared cache, and RunSize its size in the run whose accesses were followed.
	Level    string   `json:"level"`
	RunSize  int64    `json:"run_size"`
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
}

// UsualSizes go from an eighth of a machine's shared cache to four times it, in whole sets.
func UsualSizes(m arch.Machine) (sizes []units.Bytes) {
	// Only the largest caches reach this limit of a run's, on all sizes together.
	room := roster.MostLines * m.Line
	set := m.Line * units.Bytes(m.Shared().Ways)
	for _, sixteenths := range []units.Bytes{2, 4, 6, 8, 12, 16, 24, 32, 48, 64} {
		if size := m.Shared().Size * sixteenths / 16 / set * set; size > 0 && size <= room {
			room -= size
			sizes = append(sizes, size)
		}
	}
	return slices.Compact(sizes)
}

// OfExperiment runs an experiment once. The sizes are in rising order.
func OfExperiment(ctx context.Context, spec arch.Spec, options arch.Options) (*Result, error) {
	run, err := arch.RunWith(ctx, spec, options)
	if err != nil {
		return nil, err
	}
	r := newResult(spec.Name, spec.Machine, len(run.Tasks), options.Sizes, run.Warnings)
	members := map[string][]Part{}
	for _, task := range run.Tasks {
		part := newPart(task.Name, options.Sizes, task.Curve)
		r.Tasks, members[task.Group] = append(r.Tasks, part), append(members[task.Group], part)
	}
	for _, group := range run.Groups {
		r.Groups = append(r.Groups, Part{group.Name, sum(members[group.Name])})
	}
	if run.CutOff > 0 {
		r.Warnings = append(r.Warnings, "work was cut off in this run; with another size another part of it would have run")
	}
	r.Points = sum(r.Tasks)
	return r, nil
}

// OfTraces replays traces once.
func OfTraces(ctx context.Context, spec arch.ReplaySpec, options arch.Options) (*Result, error) {
	run, err := arch.Replay(ctx, spec, options)
	if err != nil {
		return nil, err
	}
	r := newResult("", run.Setup.Machine, len(run.Traces), options.Sizes, run.Warnings)
	for _, trace := range run.Traces {
		r.Tasks = append(r.Tasks, newPart(trace.Name, options.Sizes, trace.Curve))
	}
	r.Points = sum(r.Tasks)
	return r, nil
}

func newResult(name string, m arch.Machine, tasks int, sizes []units.Bytes, warnings []string) *Result {
	if m.Shared().Prefetch != "none" {
		warnings = append(warnings, "the curve is without the "+m.SharedName()+"'s prefetcher, so a run may have fewer misses")
	}
	if above := privateBytes(m, tasks); m.Shared().Inclusive && sizes[0] <= above {
		warnings = append(warnings, fmt.Sprintf("the private caches in use hold %v together; at sizes up to that, an inclusive %s evicts many of their lines, "+
			"and the curve lacks the accesses that this adds", above, m.SharedName()))
	}
	return &Result{Header: stamp.New("curve"), Name: name, Level: m.SharedName(), RunSize: int64(m.Shared().Size), Groups: []Part{}, Warnings: warnings}
}

func privateBytes(m arch.Machine, tasks int) units.Bytes {
	each := m.L1I.Size + m.L1D.Size
	if m.L3 != nil {
		each = max(each, m.L2.Size)
	}
	return each * units.Bytes(min(m.Cores, tasks))
}

func newPart(name string, sizes []units.Bytes, counted *arch.Curve) Part {
	part := Part{Name: name}
	for i, size := range sizes {
		part.Points = append(part.Points, Point{Size: int64(size), Accesses: counted.Accesses, Misses: counted.Misses[i]})
	}
	finish(part.Points)
	return part
}

func sum(parts []Part) []Point {
	points := make([]Point, len(parts[0].Points))
	for _, part := range parts {
		for i, p := range part.Points {
			points[i] = Point{Size: p.Size, Accesses: points[i].Accesses + p.Accesses, Misses: points[i].Misses + p.Misses}
		}
	}
	finish(points)
	return points
}

// finish finds the ratios and the knees. A knee ends a fall of at least a point and a
// tenth of the whole curve's, and is followed by less than half of that fall.
func finish(points []Point) {
	for i, p := range points {
		points[i].MissRatio = float64(p.Misses) / float64(max(1, p.Accesses))
	}
	last := len(points) - 1
	steep := max(0.01, (points[0].MissRatio-points[last].MissRatio)/10)
	for i := 1; i < last; i++ {
		before, after := points[i-1].MissRatio-points[i].MissRatio, points[i].MissRatio-points[i+1].MissRatio
		points[i].Knee = before >= steep && after < before/2
	}
}
