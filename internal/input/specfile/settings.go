package specfile

import (
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
)

// Set applies settings of the form KEY=VALUE. Those that are valid are applied
// even if others are not, so that the caller can go on to find more problems.
func Set(tree *document.Node, settings []string) (*document.Node, fault.List) {
	var problems fault.List
	for _, setting := range settings {
		place := "--set " + setting
		key, text, ok := strings.Cut(setting, "=")
		key = strings.TrimSpace(key)
		if !ok || key == "" {
			problems.AddAt(place, "", "expected KEY=VALUE, as in machine.l2.size=1MiB")
			continue
		}
		value, err := document.ParseValue(place, text)
		if err != nil {
			problems.Merge("", err)
			continue
		}
		changed, err := With(tree, key, value)
		if err != nil {
			problems.Merge("", err)
			continue
		}
		tree = changed
	}
	return tree, problems
}

// FindSetting returns the place of the first setting of one of the keys.
func FindSetting(settings []string, keys ...string) (place string, found bool) {
	for _, setting := range settings {
		if key, _, _ := strings.Cut(setting, "="); slices.Contains(keys, strings.TrimSpace(key)) {
			return "--set " + setting, true
		}
	}
	return "", false
}
