package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// pointWarnings gathers the warnings of a sweep's finished points, so that the reader gets each once.
type pointWarnings struct {
	finished int
	// texts are in the order in which they were first met.
	texts []string
	// points holds the points that gave each text.
	points map[string][]int
	// aboutKeys holds the warnings about keys without effect that every point so far has given. A key that acts at
	// some points is part of the comparison, and needs no warning.
	aboutKeys []string
}

func (w *pointWarnings) add(point int, result *arch.Result) {
	aboutKeys := specfile.Warnings(result.Experiment)
	if w.finished == 0 {
		w.points = map[string][]int{}
		w.aboutKeys = aboutKeys
	}
	w.finished++
	w.aboutKeys = slices.DeleteFunc(w.aboutKeys, func(text string) bool { return !slices.Contains(aboutKeys, text) })
	for _, text := range result.Warnings {
		points := w.points[text]
		if len(points) == 0 {
			w.texts = append(w.texts, text)
		}
		if len(points) == 0 || points[len(points)-1] != point {
			w.points[text] = append(points, point)
		}
	}
}

// list returns the warnings. One that only some points gave says which.
func (w *pointWarnings) list(axes study.Grid) (warnings []string) {
	for _, text := range w.aboutKeys {
		// The study itself warns of a key that varies to no effect.
		key, _, _ := strings.Cut(text, " ")
		if axes.Find(key) < 0 && w.points[text] == nil {
			warnings = append(warnings, text)
		}
	}
	for _, text := range w.texts {
		points := w.points[text]
		first := axes.Describe(points[0])
		switch len(points) {
		case w.finished:
		case 1:
			text = fmt.Sprintf("at %s: %s", first, text)
		default:
			text = fmt.Sprintf("at %d points, such as %s: %s", len(points), first, text)
		}
		warnings = append(warnings, text)
	}
	return warnings
}

// droppedWaits reports whether a run left out some waits between recorded threads. Release 0.3.0 stored that only
// in the words of a warning.
func droppedWaits(result *arch.Result) bool {
	return result.DroppedWaits || slices.ContainsFunc(result.Warnings, func(warning string) bool {
		return strings.HasSuffix(warning, "their locks are kept and their other waits are not")
	})
}
