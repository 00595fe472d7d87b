package study

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

var fileKeys = []string{
	"version", "name", "experiment", generateKey, "set", "vary", "seeds", "target_miss_ratio", "target_late_jobs",
}

// readFile reads a study file. It leaves s.base nil if the study's experiment cannot be opened.
func (s *Study) readFile(builtIn fs.FS, file *document.Node) (problems fault.List) {
	var err error
	s.base, err = s.openExperiment(builtIn, file)
	problems.Merge("", err)
	if generate := file.Get(generateKey); generate != nil && s.base != nil {
		if generate.Shape == document.Null {
			generate = mapping(generate.Place)
		}
		problems.Merge("", s.set(generateKey, generate))
	}
	for i, key := range file.Keys {
		problems = append(problems, s.readKey(key, file.Items[i])...)
	}
	return problems
}

func (s *Study) readKey(key string, value *document.Node) (problems fault.List) {
	switch key {
	case "experiment", generateKey:
		// These have been read first, since `set` changes them.
	case schemaKey:
		// It is only for editors.
	case "version":
		if value.Text != "1" {
			problems.AddAt(value.Place, key, "this release reads version 1, not %s", value)
		}
	case "name":
		s.Name = value.Text
	case "seeds":
		s.seeds = value
	case "target_miss_ratio":
		problems.Merge("", s.setTarget(value))
	case "target_late_jobs":
		problems.Merge("", s.setTargetLateJobs(value))
	case "set":
		problems = append(problems, applyEach(key, value, s.set)...)
	case "vary":
		problems = append(problems, applyEach(key, value, s.vary)...)
	default:
		problems.AddAt(value.Place, key, "unknown key in a study; %s", fault.Suggest(key, fileKeys))
	}
	return problems
}

// applyEach calls apply with each dotted key of the section `set` or `vary`, and its value.
func applyEach(name string, section *document.Node, apply func(string, *document.Node) error) (problems fault.List) {
	if section.Shape != document.Map {
		problems.AddAt(section.Place, name,
			"expected a mapping from dotted keys to values, and found %v", section.Shape)
		return problems
	}
	for i, key := range section.Keys {
		problems.Merge("", apply(key, section.Items[i]))
	}
	return problems
}

// set changes a key of the experiment. If there is no experiment, it only checks the key.
func (s *Study) set(key string, value *document.Node) error {
	changed, err := specfile.With(s.base, key, value)
	if err == nil && s.base != nil {
		s.base = changed
	}
	return err
}

// openExperiment finds a study's experiment: written in place, in a file beside
// the study, or built in.
func (s *Study) openExperiment(builtIn fs.FS, file *document.Node) (*document.Node, error) {
	given := file.Get("experiment")
	switch {
	case given == nil && file.Get(generateKey) != nil:
		return mapping(file.Place), nil
	case given == nil || given.Shape == document.Null || given.Shape == document.List:
		return nil, fault.At(file.Place,
			"a study needs an `experiment` key: a file, a built-in name, or the experiment itself; or else `programs`")
	case given.Shape == document.Map:
		return given, nil
	}
	name := given.Text
	if beside := filepath.Join(given.Dir, name); !filepath.IsAbs(name) {
		if _, err := os.Stat(beside); err == nil {
			name = beside
		}
	}
	tree, err := specfile.Open(builtIn, name)
	if err != nil {
		return nil, fault.At(given.Place, "experiment: %v", err)
	}
	return tree, nil
}
