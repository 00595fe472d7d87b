package fault

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest ends a message about an unknown word: with the nearest known one if
// the word looks like a typo, or else with the choices.
func Suggest(word string, known []string) string {
	if nearest := Nearest(word, known); nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	const mostListed = 24
	switch {
	case len(known) == 0:
		return "there are none"
	case len(known) > mostListed:
		return "expected one of " + strings.Join(known[:mostListed], ", ") + ", ..."
	}
	return "expected one of " + strings.Join(known, ", ")
}

// Nearest returns the known word of which word may be a typo, or "".
func Nearest(word string, known []string) string {
	const longestTypo = 100
	if len(word) > longestTypo {
		return ""
	}
	nearest := ""
	// A typo is fewer edits away than this: two for a short word, and a third of a long one's length.
	tooFar := min(len(word), max(3, len(word)/3+1))
	for _, candidate := range known {
		distance := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(candidate))
		if distance < tooFar {
			nearest = candidate
			tooFar = distance
		}
	}
	return nearest
}

// SomeOf lists the first few names for a message, and counts the rest.
func SomeOf(names []string) string {
	const shown = 5
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
