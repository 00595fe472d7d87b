// Package specfile turns experiment files and command-line settings into
// validated specs, and specs back into files.
package specfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
)

// Names lists the built-in files and the presets, such as "table3/basic".
func Names(builtIn fs.FS) []string { return append(namesIn(builtIn), namesIn(presetFiles)...) }

func namesIn(builtIn fs.FS) []string {
	names, _ := fs.Glob(builtIn, "*/*.yaml") // fails only on a bad pattern
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	return names
}

// Open reads a file or, if there is none of that name, a built-in one. The
// folder of a built-in name may be left out.
func Open(builtIn fs.FS, name string) (*document.Node, error) {
	// A sweep's folder is often named after its study, and must not hide it.
	info, err := os.Stat(name)
	if absent := errors.Is(err, fs.ErrNotExist); absent || err == nil && info.IsDir() {
		var short []string
		for _, known := range Names(builtIn) {
			if short = append(short, path.Base(known)); keys.Fold(name) == keys.Fold(known) || keys.Fold(name) == keys.Fold(path.Base(known)) {
				return OpenBuiltIn(builtIn, known)
			}
		}
		hint := "`spreadsim list` shows the built-in ones"
		if nearest := fault.Nearest(strings.TrimSuffix(filepath.Base(name), ".yaml"), short); nearest != "" {
			hint = fmt.Sprintf("did you mean %q?", nearest)
		}
		if absent {
			return nil, fault.At(name, "no such file or built-in experiment; %s", hint)
		}
	}
	data, err := textfile.Read(name)
	if err != nil {
		return nil, err
	}
	return document.Parse(name, filepath.Dir(name), data)
}

// OpenBuiltIn reads a built-in file by its full name, whatever is on disk.
func OpenBuiltIn(builtIn fs.FS, name string) (*document.Node, error) {
	data, err := ReadBuiltIn(builtIn, name)
	if err != nil {
		return nil, err
	}
	return document.Parse(name, "", data)
}

// Set applies settings of the form KEY=VALUE. Those that are sound are applied
// even if others are not, so that the caller can go on to find more problems.
func Set(tree *document.Node, settings []string) (*document.Node, fault.List) {
	var problems fault.List
	for _, setting := range settings {
		place := "--set " + setting
		key, text, ok := strings.Cut(setting, "=")
		if key = strings.TrimSpace(key); !ok || key == "" {
			problems.AddAt(place, "", "expected KEY=VALUE, as in machine.l2.size=1MiB")
			continue
		}
		value, err := document.ParseValue(place, text)
		if err == nil {
			value, err = tree.With(key, value)
		}
		if problems.Merge("", err); err == nil {
			tree = value
		}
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
	case tree.Get("vary") != nil:
		return spec, fault.At(tree.PlaceOf("vary"), "a file with a `vary` key is a study; run it with `spreadsim sweep`")
	}
	err := load(tree, settings, &spec)
	return spec, err
}

// Replay applies the settings to the default replay. The machine, if not nil,
// is that of an experiment file.
func Replay(spec arch.ReplaySpec, machine *document.Node, settings []string) (arch.ReplaySpec, error) {
	err := load(OfMachine(machine), settings, &spec)
	return spec, err
}

// OfMachine returns a file's tree that has nothing but a machine, which may be nil.
func OfMachine(machine *document.Node) *document.Node {
	if machine == nil {
		return &document.Node{Shape: document.Map}
	}
	return &document.Node{Shape: document.Map, Keys: []string{"machine"}, Items: []*document.Node{machine}}
}

func load(tree *document.Node, settings []string, into interface{ Validate() error }) error {
	tree, problems := Set(tree, settings)
	d := decoder{root: reflect.TypeOf(into).Elem(), problems: problems}
	d.decode(tree, reflect.ValueOf(into).Elem(), keys.Key{}, "")
	switch spec := into.(type) {
	case *arch.Spec:
		d.convertTimes(spec.Scheduler.Quantum)
		d.convertRates(&spec.Machine)
	case *arch.ReplaySpec:
		d.convertRates(&spec.Machine)
	}
	// What could not be read has been blamed once, and is not judged again.
	blamed := map[string]bool{}
	for _, p := range d.problems {
		blamed[p.Key] = true
	}
	for _, p := range fault.Of(into.Validate()) {
		if !isWithin(p.Key, blamed) {
			d.problems.AddAt(tree.PlaceOf(p.Key), p.Key, "%s", p.Cause)
		}
	}
	slices.SortStableFunc(d.problems, func(a, b fault.Problem) int { return comparePlaces(a.Place, b.Place) })
	return d.problems.Err()
}

func isWithin(key string, parents map[string]bool) bool {
	for ; key != ""; key = key[:max(0, strings.LastIndexAny(key, ".["))] {
		if parents[key] {
			return true
		}
	}
	return false
}

// comparePlaces puts a file's problems in line order, and flags' after them.
func comparePlaces(a, b string) int {
	rank := func(place string) int {
		if strings.HasPrefix(place, "--") {
			return 1 << 30
		}
		return len(place)
	}
	if order := rank(a) - rank(b); order != 0 || strings.HasPrefix(a, "--") {
		return order
	}
	return strings.Compare(a, b)
}
