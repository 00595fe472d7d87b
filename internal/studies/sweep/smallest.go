package sweep

import (
	"cmp"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/units"
)

// Smallest is the smallest cache that meets the targets, for one combination of the
// keys other than the size and the seed.
type Smallest struct {
	Values    []string     `json:"values"`
	Size      *units.Bytes `json:"l2_size"` // nil if none does
	MissRatio *float64     `json:"l2_miss_ratio"`
	LateJobs  *int64       `json:"late_jobs,omitempty"`
	CutOff    bool         `json:"cut_off"`
	// These are as in that size's Mean. Without a size, the verdict is "unjudged" if that is why.
	ReadRatio    *float64 `json:"read_ratio,omitempty"`
	WarmLateJobs *int64   `json:"late_jobs_once_warm,omitempty"`
	arch.Judgement
	// Incomplete says that a point which could change the answer has no result.
	Incomplete bool `json:"incomplete,omitempty"`
	// LargerFails says that some larger size does not meet the targets.
	LargerFails bool `json:"larger_fails,omitempty"`
}

// meetsTargets takes a prefetched line for a miss, since it shows just as well that the data does not fit.
func (s *Summary) meetsTargets(m Mean) bool {
	ratioHolds := s.Target == nil || m.MissRatio != nil && *cmp.Or(m.ReadRatio, m.MissRatio) <= *s.Target
	jobsHold := s.TargetLateJobs == nil || m.LateJobs != nil && m.onceWarm <= *s.TargetLateJobs
	return ratioHolds && jobsHold
}

func (s *Summary) findSmallest(grid study.Grid) {
	axis, _ := grid.SizeAxis()
	rest, project := grid.Without(axis)
	s.Smallest = make([]Smallest, rest.Points())
	for i := range s.Smallest {
		s.Smallest[i].Values = rest.Values(i)
	}
	each := func(visit func(m Mean, size units.Bytes, best *Smallest, isLarger bool)) {
		for i, m := range s.Means {
			var size units.Bytes
			if best := &s.Smallest[project(i)]; size.UnmarshalText([]byte(m.Values[axis])) == nil {
				visit(m, size, best, best.Size != nil && size > *best.Size)
			}
		}
	}
	each(func(m Mean, size units.Bytes, best *Smallest, isLarger bool) {
		switch {
		case isLarger || !s.meetsTargets(m):
		case !m.Unjudged:
			best.Size, best.MissRatio, best.LateJobs, best.CutOff = &size, m.MissRatio, m.LateJobs, m.CutOff
			best.ReadRatio, best.WarmLateJobs, best.Judgement = m.ReadRatio, m.WarmLateJobs, m.Judgement
		case best.Size == nil:
			best.Judgement = arch.Judgement{Verdict: verdict.Unjudged, Doubts: m.Doubts}
		}
	})
	each(func(m Mean, _ units.Bytes, best *Smallest, isLarger bool) {
		best.Incomplete = best.Incomplete || !isLarger && m.unfinished
		best.LargerFails = best.LargerFails || isLarger && !m.unfinished && !s.meetsTargets(m)
	})
}
