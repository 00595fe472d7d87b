package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A run is one of the simulations of a sweep of programs, with the words by which messages name it.
type run struct {
	hash, name string
	point      int
	isMix      bool
}

// distinctRuns lists each simulation once: every program alone at all points, and then every mix.
func (f *Folder) distinctRuns() (runs []run) {
	suite := f.manifest.Suite
	seen := map[string]bool{}
	add := func(number int, r run) {
		r.hash = f.manifest.Points[number]
		if !seen[r.hash] {
			seen[r.hash] = true
			runs = append(runs, r)
		}
	}
	for i, program := range suite.Programs {
		for j := range program.SimPoints {
			name := program.Name
			if len(program.SimPoints) > 1 {
				name = fault.Index(name, j)
			}
			for point := range f.Grid().Points() {
				add(suite.RunAlone(point, i, j), run{name: name, point: point})
			}
		}
	}
	for i, mix := range suite.Mixes {
		for point := range f.Grid().Points() {
			add(suite.RunOfMix(point, i), run{name: "the mix " + mix.Name, point: point, isMix: true})
		}
	}
	return runs
}

// A grouping lists names under each of some texts, both in the order in which they came.
type grouping struct {
	texts []string
	names map[string][]string
}

func (g *grouping) add(text, name string) {
	if g.names == nil {
		g.names = map[string][]string{}
	}
	g.texts = appendIfAbsent(g.texts, text)
	g.names[text] = appendIfAbsent(g.names[text], name)
}

// addMessagesOfRuns notes the runs that have no result, and gathers what the others warn of. A mix repeats much of
// what its programs say alone, and that is left out.
func (f *Folder) addMessagesOfRuns(s *ProgramSummary) {
	var warnings, optimistic grouping
	saidAlone := map[string]bool{}
	gather := func(into *grouping, text string, r run) {
		if !r.isMix {
			saidAlone[text] = true
		}
		if !r.isMix || !saidAlone[text] {
			into.add(text, r.name)
		}
	}
	runs := f.distinctRuns()
	s.Runs = len(runs)
	for _, r := range runs {
		stored := f.loadReplay(r.hash)
		if stored == nil {
			where := strings.TrimSuffix(r.name+" at "+s.Axes.Describe(r.point), " at ")
			s.Unfinished = append(s.Unfinished, Unfinished{where, f.failure(r.hash)})
			continue
		}
		for _, warning := range stored.Result.Warnings {
			gather(&warnings, warning, r)
		}
		for _, reason := range stored.Result.Optimistic {
			// A reason may end with the programs that it holds for.
			for _, program := range stored.Programs {
				reason, _, _ = strings.Cut(reason, ": "+program.Name)
			}
			gather(&optimistic, reason, r)
		}
		if stored.Result.Checked != "" {
			s.Checked = appendIfAbsent(s.Checked, stored.Result.Checked)
		}
	}
	for _, warning := range warnings.texts {
		names := warnings.names[warning]
		startsWithName := strings.HasPrefix(warning, names[0]+" ") || strings.HasPrefix(warning, names[0]+":")
		if len(names) > 1 || !startsWithName {
			warning = "in " + strings.Join(names, ", ") + ": " + warning
		}
		s.Warnings = append(s.Warnings, warning)
	}
	for _, reason := range optimistic.texts {
		s.Optimistic = append(s.Optimistic, reason+" ("+strings.Join(optimistic.names[reason], ", ")+")")
	}
}

// warnOfCompulsoryReads names the programs, and the sizes, whose misses say more about the warm-up than the cache.
func (s *ProgramSummary) warnOfCompulsoryReads() {
	var places grouping
	isNamed := map[string]bool{}
	for results := range slices.Chunk(s.Programs, s.Points) {
		name := results[0].Name
		place := s.whereMostlyCompulsory(results)
		if place == "" || isNamed[name+place] {
			continue
		}
		isNamed[name+place] = true
		if mix := results[0].Mix; mix != nil {
			name += " in " + *mix
		}
		places.add(place, name)
	}
	if len(places.texts) == 0 {
		return
	}
	var parts []string
	for _, place := range places.texts {
		parts = append(parts, "for "+strings.Join(places.names[place], ", ")+" "+place)
	}
	s.Warnings = append(s.Warnings, "most reads from memory were compulsory "+strings.Join(parts, "; ")+
		". No cache can save a line's first read, so give a longer instructions.warmup, unless the program streams")
}

// whereMostlyCompulsory says at which sizes or points most of one program's reads were compulsory, or returns "".
func (s *ProgramSummary) whereMostlyCompulsory(results []ProgramResult) string {
	sizeAxis, _ := s.Axes.SizeAxis()
	var sizes []string
	points := 0
	for _, result := range results {
		if result.CompulsoryShare == nil || *result.CompulsoryShare <= 0.5 {
			continue
		}
		points++
		if sizeAxis >= 0 {
			sizes = appendIfAbsent(sizes, result.Values[sizeAxis])
		}
	}
	switch {
	case points == 0:
		return ""
	case points == s.Points:
		return "at every point"
	case sizeAxis >= 0:
		return "at " + strings.Join(sizes, ", ")
	}
	return fmt.Sprintf("at %d of %d points", points, s.Points)
}
