// Package specfile turns experiment files and command-line settings into
// validated specs, and specs back into files.
package specfile

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/input/document"
)

// Experiment applies the settings to a file's tree and validates the outcome.
func Experiment(tree *document.Node, settings ...string) (arch.Spec, error) {
	spec := arch.DefaultSpec()
	switch {
	case tree.Shape == document.Null:
		return spec, fault.At(tree.Place, "the file is empty; `spreadsim init` writes a starter")
	case tree.Shape != document.Map:
		return spec, fault.At(tree.Place, "an experiment is a mapping with a `tasks` key, and this is %v; "+
			"`spreadsim import` converts task tables and task graphs", tree.Shape)
	case tree.Get("simulator") != nil:
		return spec, fault.At(tree.Place, "this is a stored result, not an experiment; `spreadsim report` opens it")
	case tree.Get("programs") != nil:
		return spec, fault.At(tree.PlaceOf("programs"),
			"a file with a `programs` key is a study; run it with `spreadsim sweep`")
	case tree.Get("generate") != nil:
		return spec, fault.At(tree.PlaceOf("generate"),
			"a file with a `generate` key is a study; run it with `spreadsim sweep`")
	case tree.Get("vary") != nil:
		return spec, fault.At(tree.PlaceOf("vary"),
			"a file with a `vary` key is a study; run it with `spreadsim sweep`")
	}
	err := load(tree, settings, &spec)
	return spec, err
}

// Replay applies a machine and then the settings to a replay's spec, and validates the outcome. The machine is the
// `machine` section of an experiment file, or nil.
func Replay(spec arch.ReplaySpec, machine *document.Node, settings []string) (arch.ReplaySpec, error) {
	err := load(MachineOnly(machine), settings, &spec)
	return spec, err
}

// Decode fills in a struct from a tree and validates the outcome. Keys that the tree lacks keep their values.
func Decode(tree *document.Node, into interface{ Validate() error }) error {
	return load(tree, nil, into)
}

// MachineOnly returns the tree of a file with only a `machine` section, or of an empty file if the machine is nil.
func MachineOnly(machine *document.Node) *document.Node {
	if machine == nil {
		return &document.Node{Shape: document.Map}
	}
	return &document.Node{Shape: document.Map, Keys: []string{"machine"}, Items: []*document.Node{machine}}
}

// load applies the settings, decodes the tree into a spec and validates that. It returns all problems in order.
func load(tree *document.Node, settings []string, into interface{ Validate() error }) error {
	tree, problems := Set(tree, settings)
	d := decoder{root: reflect.TypeOf(into).Elem(), problems: problems, parameterPlaces: map[string]string{}}
	d.decode(tree, reflect.ValueOf(into).Elem(), keys.Key{}, "")
	switch spec := into.(type) {
	case *arch.Spec:
		d.convertTimes(spec)
		d.convertRates(&spec.Machine)
	case *arch.ReplaySpec:
		d.convertRates(&spec.Machine)
	}
	// A value that could not be read has been reported already, so what validation says of it is dropped.
	reported := map[string]bool{}
	for _, p := range d.problems {
		reported[p.Key] = true
	}
	for _, p := range fault.Of(into.Validate()) {
		if !isWithin(p.Key, reported) {
			p.Place = cmp.Or(d.parameterPlaces[p.Key], tree.PlaceOf(p.Key))
			if spec, isExperiment := into.(*arch.Spec); isExperiment {
				mentionRounding(&p, spec)
			}
			d.problems = append(d.problems, p)
		}
	}
	slices.SortStableFunc(d.problems, func(a, b fault.Problem) int { return comparePlaces(a.Place, b.Place) })
	return d.problems.Err()
}

// isWithin reports whether a dotted key is one of the parents, or lies beneath one.
func isWithin(key string, parents map[string]bool) bool {
	for ; key != ""; key = key[:max(0, strings.LastIndexAny(key, ".["))] {
		if parents[key] {
			return true
		}
	}
	return false
}

// isFlag reports whether a value's place is on the command line, and not in a file.
func isFlag(place string) bool { return strings.HasPrefix(place, "--") }

// comparePlaces puts a file's problems in line order, and those of flags after them in the order that they have.
func comparePlaces(a, b string) int {
	// Within one file, a shorter place has a line number with fewer digits.
	rank := func(place string) int {
		if isFlag(place) {
			return 1 << 30
		}
		return len(place)
	}
	if order := rank(a) - rank(b); order != 0 || isFlag(a) {
		return order
	}
	return strings.Compare(a, b)
}
