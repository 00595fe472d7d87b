package sweep

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// HasRandomSets reports whether the folder's study generates its task sets.
func (f *Folder) HasRandomSets() bool { return f.manifest.RandomSets != nil }

// SetsSummary is the outcome of a sweep of random sets.
type SetsSummary struct {
	arch.Header
	Name   string     `json:"name"`
	Axes   study.Grid `json:"axes"`
	Points int        `json:"points"`
	// Unfinished has an entry for each batch without a result.
	Unfinished []Unfinished `json:"unfinished"`
	// Drawing says how the sets differ from independent tasks that work for their costs, a sentence each.
	Drawing []string `json:"drawing,omitempty"`
	// Method says how the sets were judged, a sentence each.
	Method   []string `json:"method"`
	Warnings []string `json:"warnings,omitempty"`
	// Acceptance has an entry for each point of Axes.
	Acceptance []Acceptance `json:"acceptance"`
}

// Acceptance counts the verdicts on the sets of one point that have been judged.
type Acceptance struct {
	Values []string `json:"values"`
	// Utilization is the total weight that was asked for, or 0 if the method takes none.
	Utilization float64 `json:"utilization,omitempty"`
	acceptance.Tally
	// Missing counts the point's other sets, whose batches have no result.
	Missing int `json:"missing"`
}

// Share returns a count as a share of the sets, or nil if there are none.
func (a *Acceptance) Share(count int) *float64 { return a.perSet(float64(count)) }

// MeanWeight returns the sets' mean total weight, or nil if there are none.
func (a *Acceptance) MeanWeight() *float64 { return a.perSet(a.Weight) }

func (a *Acceptance) perSet(sum float64) *float64 {
	if a.Sets == 0 {
		return nil
	}
	return new(sum / float64(a.Sets))
}

// Problems names the batches without a result, a line each.
func (s *SetsSummary) Problems() string { return (&Summary{Unfinished: s.Unfinished}).Problems() }

// SummarizeSets adds up the finished batches of each point.
func (f *Folder) SummarizeSets() *SetsSummary {
	m := &f.manifest
	s := &SetsSummary{
		Header:     m.Header,
		Name:       m.Name,
		Axes:       append(study.Grid{}, m.Axes...),
		Points:     m.Axes.Points(),
		Unfinished: []Unfinished{},
		Drawing:    m.RandomSets.Drawing,
		Method:     m.RandomSets.Method,
		Warnings:   slices.Clone(m.Warnings),
	}
	s.Version = header.Format
	for point, sets := range m.RandomSets.Sets {
		a := Acceptance{Values: m.Axes.Values(point), Missing: sets}
		if point < len(m.RandomSets.Utilizations) {
			a.Utilization = m.RandomSets.Utilizations[point]
		}
		s.Acceptance = append(s.Acceptance, a)
	}
	for run, hash := range m.Points {
		point, batch := m.RandomSets.Locate(run)
		if tally := f.load(hash).Tally; tally != nil {
			s.Acceptance[point].Add(tally)
			s.Acceptance[point].Missing -= tally.Sets
			continue
		}
		name := fmt.Sprintf("batch %d", batch)
		if len(m.Axes) > 0 {
			name += " of " + m.Axes.Describe(point)
		}
		s.Unfinished = append(s.Unfinished, Unfinished{name, f.failure(hash)})
	}
	return s
}
