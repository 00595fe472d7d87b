package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

// A baselineValue is the value that one varied key has at the baseline.
type baselineValue struct {
	key   string
	value *document.Node
}

func (s *Study) setBaseline(key string, value *document.Node) error {
	s.dropBaseline(key)
	s.baseline = append(s.baseline, baselineValue{key, value})
	return nil
}

func (s *Study) dropBaseline(key string) {
	s.baseline = slices.DeleteFunc(s.baseline, func(b baselineValue) bool { return b.key == key })
}

func (s *Study) addBaselineFlag(flag string) error {
	place := "--baseline " + flag
	key, text, ok := strings.Cut(flag, "=")
	switch {
	case s.Suite == nil:
		return fault.At(place, "only a study of programs has a baseline, and this is a sweep of an experiment")
	case !ok || strings.TrimSpace(key) == "":
		return fault.At(place, "expected KEY=VALUE, as in machine.l3.size=2MiB")
	}
	value, err := document.ParseValue(place, text)
	if err != nil {
		return err
	}
	return s.setBaseline(strings.TrimSpace(key), value)
}

// findBaseline finds the point that has the baseline's values, and the first value of every other key.
func (s *Study) findBaseline() (problems fault.List) {
	for _, given := range s.baseline {
		axis := s.Grid.Find(given.key)
		if axis < 0 {
			problems.AddAt(given.value.Place, given.key, "the baseline is no point of the sweep, since this key "+
				"does not vary")
			continue
		}
		labels := s.Grid[axis].Labels
		at := slices.Index(labels, s.labelOf(given.key, given.value))
		if at < 0 {
			problems.AddAt(given.value.Place, given.key, "the baseline is no point of the sweep, since %v is not "+
				"among this key's values: %s", given.value, fault.SomeOf(labels))
			continue
		}
		s.Suite.Baseline += at * s.Grid[axis+1:].Points()
	}
	return problems
}

// labelOf spells a key's value as the axes do, so that 2M is 2MiB.
func (s *Study) labelOf(key string, value *document.Node) string {
	tree, err := s.treeOf(0)
	if err == nil {
		tree, err = tree.With(key, value)
	}
	if err != nil {
		return value.String()
	}
	spec, err := machineOf(tree)
	isUnreadable := slices.ContainsFunc(fault.Of(err), func(p fault.Problem) bool { return p.Key == key })
	if decoded, ok := specfile.Lookup(spec, key); ok && !isUnreadable {
		return fmt.Sprint(decoded)
	}
	return value.String()
}
