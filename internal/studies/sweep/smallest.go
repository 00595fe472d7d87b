package sweep

import (
	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/units"
)

// Smallest is the smallest cache that meets the targets, for one combination of the
// keys other than the size and the seed.
type Smallest struct {
	Values    []string     `json:"values"`
	Size      *units.Bytes `json:"l2_size"` // nil if none does, or if the summary has DroppedWaits
	MissRatio *float64     `json:"l2_miss_ratio"`
	LateJobs  *int64       `json:"late_jobs,omitempty"`
	CutOff    bool         `json:"cut_off"`
	// These are copied from that size's Mean. If there is no size because a task could not be judged, the verdict is
	// "unjudged".
	ReadRatio    *float64 `json:"read_ratio,omitempty"`
	WarmLateJobs *int64   `json:"late_jobs_once_warm,omitempty"`
	arch.Judgement
	// Incomplete says that a point which could change the answer has no result.
	Incomplete bool `json:"incomplete,omitempty"`
	// LargerFails says that some larger size does not meet the targets.
	LargerFails bool `json:"larger_fails,omitempty"`
}

// meetsTargets counts a prefetched line as a miss, since it shows just as well that the data does not fit.
func (s *Summary) meetsTargets(m Mean) bool {
	ratioHolds := s.Target == nil || m.MissRatio != nil && *m.Reads() <= *s.Target
	jobsHold := s.TargetLateJobs == nil || m.LateJobs != nil && m.lateOnceWarm <= *s.TargetLateJobs
	return ratioHolds && jobsHold
}

// findSmallest fills in s.Smallest from the means, whose sizes may come in any order.
func (s *Summary) findSmallest(grid study.Grid) {
	axis, _ := grid.SizeAxis()
	rest, project := grid.Without(axis)
	s.Smallest = make([]Smallest, rest.Points())
	for i := range s.Smallest {
		s.Smallest[i].Values = rest.Values(i)
	}
	// Threads that skip their waits end too early, and meet in the caches as they never would.
	if s.DroppedWaits {
		return
	}
	// eachMean visits each mean with its cache size, the answer that it bears on, and whether its size is larger than
	// that answer's so far.
	eachMean := func(visit func(m Mean, size units.Bytes, best *Smallest, isLarger bool)) {
		for i, m := range s.Means {
			var size units.Bytes
			if err := size.UnmarshalText([]byte(m.Values[axis])); err != nil {
				continue
			}
			best := &s.Smallest[project(i)]
			visit(m, size, best, best.Size != nil && size > *best.Size)
		}
	}
	eachMean(func(m Mean, size units.Bytes, best *Smallest, isLarger bool) {
		switch {
		case isLarger || !s.meetsTargets(m):
		case !m.Unjudged:
			best.choose(size, m)
		case best.Size == nil:
			best.Judgement = arch.Judgement{Verdict: verdict.Unjudged, Doubts: m.Doubts}
		}
	})
	// Once the answers are known, a second pass finds what casts doubt on them.
	eachMean(func(m Mean, _ units.Bytes, best *Smallest, isLarger bool) {
		if !isLarger && m.unfinished {
			best.Incomplete = true
		}
		if isLarger && !m.unfinished && !s.meetsTargets(m) {
			best.LargerFails = true
		}
	})
}

// choose makes a size the answer, with the figures of its mean.
func (s *Smallest) choose(size units.Bytes, m Mean) {
	s.Size = &size
	s.MissRatio = m.MissRatio
	s.LateJobs = m.LateJobs
	s.CutOff = m.CutOff
	s.ReadRatio = m.ReadRatio
	s.WarmLateJobs = m.WarmLateJobs
	s.Judgement = m.Judgement
}
