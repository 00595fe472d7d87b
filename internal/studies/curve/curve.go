// Package curve gives the miss-ratio curve (MRC) of the last-level cache.
package curve

import (
	"context"
	"errors"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/studies/estimate"
	"github.com/spreadsim/spreadsim/units"
)

// Result is the curve of a whole run, and that of each task and group.
type Result struct {
	arch.Header
	Name string `json:"name"`
	// Level names the shared cache, and RunSize is its size in the experiment.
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
	// Exact says that the figures come from a run at this size, and are not estimated from a run at another.
	Exact      bool  `json:"exact"`
	Prefetches int64 `json:"prefetches,omitempty"`
	// RunInFull says why a size of a lone program is no estimate. Only the whole run's points have it.
	RunInFull string `json:"run_in_full,omitempty"`
}

// ReadRatio is the number of lines read from memory for each access: the miss ratio, with prefetches as misses.
func (p Point) ReadRatio() float64 {
	return float64(p.Misses+p.Prefetches) / float64(max(1, p.Accesses))
}

// UsualSizes go from an eighth of a machine's shared cache to four times it, in whole sets.
func UsualSizes(m arch.Machine) (sizes []units.Bytes) {
	largest := min(units.GiB, limits.MostLines/2*m.Line)
	setSize := m.Line * units.Bytes(m.Shared().Ways)
	for _, sixteenths := range []units.Bytes{2, 4, 6, 8, 12, 16, 24, 32, 48, 64} {
		if size := m.Shared().Size * sixteenths / 16 / setSize * setSize; size > 0 && size <= largest {
			sizes = append(sizes, size)
		}
	}
	return slices.Compact(sizes)
}

// OfExperiment finds an experiment's curve. The sizes are in rising order. It runs each, since the size changes the
// order in which the tasks' accesses meet.
func OfExperiment(ctx context.Context, spec arch.Spec, sizes []units.Bytes) (*Result, error) {
	if err := checkSizes(spec.Machine, sizes); err != nil {
		return nil, err
	}
	r, err := measureSizes(ctx, spec.Machine, sizes, func(ctx context.Context, m arch.Machine) (*outcome, error) {
		point := spec
		point.Machine = m
		run, err := arch.Run(ctx, point)
		if err != nil {
			return nil, err
		}
		o := &outcome{warnings: run.Warnings, isExact: true}
		if run.CutOff > 0 {
			o.warnings = append(o.warnings, "work was cut off at some sizes, whose ratios cover only what ran")
		}
		for i := range run.Tasks {
			t := &run.Tasks[i]
			o.clients = append(o.clients, client{t.Name, t.Group, *m.SharedCounts(&t.Tally)})
		}
		return o, nil
	})
	if err == nil {
		r.Name = spec.Name
	}
	return r, err
}

// ofTraceFiles finds the curve of a replay whose traces are files, and so can be read several times.
func ofTraceFiles(ctx context.Context, spec arch.ReplaySpec, sizes []units.Bytes) (*Result, error) {
	var obstacle estimate.Obstacle
	if isWorthLogging(&spec, sizes) {
		r, err := ofLoneProgram(ctx, spec, sizes)
		if !errors.As(err, &obstacle) {
			return r, err
		}
		if spec.Machine.Shared().NeedsFuture() {
			return nil, fault.At(spec.Traces[0], "the policy opt can only be estimated, and %v", obstacle)
		}
	}
	return measureSizes(ctx, spec.Machine, sizes, func(ctx context.Context, m arch.Machine) (*outcome, error) {
		point := spec
		point.Machine = m
		return replaySize(ctx, point, obstacle)
	})
}

// replaySize runs one size in full. The obstacle says why it was not estimated, and is empty if that was not tried.
func replaySize(ctx context.Context, spec arch.ReplaySpec, obstacle estimate.Obstacle) (*outcome, error) {
	run, err := arch.Replay(ctx, spec, arch.Options{})
	if err != nil {
		return nil, err
	}
	o := outcomeOfReplay(run)
	o.obstacle = obstacle
	return o, nil
}

func outcomeOfReplay(run *arch.ReplayResult) *outcome {
	o := &outcome{warnings: run.Warnings, isExact: true, isMostlyCompulsory: 2*run.CompulsoryReads > run.MemoryReads}
	for i := range run.Traces {
		t := &run.Traces[i]
		o.clients = append(o.clients, client{t.Name, "", *run.Setup.Machine.SharedCounts(&t.Tally)})
	}
	return o
}

// addParts turns the outcomes, one for each size, into a curve for each task, for each group and for the whole run.
func (r *Result) addParts(sizes []units.Bytes, outcomes []*outcome) {
	members := map[string][]Part{}
	for i, owner := range outcomes[0].clients {
		part := Part{Name: owner.name}
		for at, o := range outcomes {
			counts := &o.clients[i].counts
			part.Points = append(part.Points, Point{
				Size:       int64(sizes[at]),
				Accesses:   counts.Accesses,
				Misses:     counts.Misses,
				Prefetches: counts.Prefetches,
				Exact:      o.isExact,
			})
		}
		setRatiosAndKnees(part.Points)
		if owner.group != "" && members[owner.group] == nil {
			r.Groups = append(r.Groups, Part{Name: owner.group})
		}
		r.Tasks = append(r.Tasks, part)
		members[owner.group] = append(members[owner.group], part)
	}
	for i := range r.Groups {
		r.Groups[i].Points = sumParts(members[r.Groups[i].Name])
	}
	r.Points = sumParts(r.Tasks)
	for at, o := range outcomes {
		r.Points[at].RunInFull = string(o.obstacle)
	}
}

func sumParts(parts []Part) []Point {
	points := make([]Point, len(parts[0].Points))
	for _, part := range parts {
		for i, p := range part.Points {
			total := &points[i]
			total.Size = p.Size
			total.Exact = p.Exact
			total.Accesses += p.Accesses
			total.Misses += p.Misses
			total.Prefetches += p.Prefetches
		}
	}
	setRatiosAndKnees(points)
	return points
}

// setRatiosAndKnees completes a curve's points. Knees go by ReadRatio. The fall before a knee is at least one
// percentage point and at least a tenth of the whole curve's fall, and the fall after it is less than half as large.
func setRatiosAndKnees(points []Point) {
	for i, p := range points {
		points[i].MissRatio = float64(p.Misses) / float64(max(1, p.Accesses))
	}
	last := len(points) - 1
	steep := max(0.01, (points[0].ReadRatio()-points[last].ReadRatio())/10)
	for i := 1; i < last; i++ {
		before := points[i-1].ReadRatio() - points[i].ReadRatio()
		after := points[i].ReadRatio() - points[i+1].ReadRatio()
		points[i].Knee = before >= steep && after < before/2
	}
}
