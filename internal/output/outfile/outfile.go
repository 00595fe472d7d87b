// Package outfile opens every file that a command writes. It refuses an output that would overwrite an input,
// another output or a file of another kind, and it replaces nothing until the command has succeeded.
package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// Stdout is the path that stands for standard output.
const Stdout = "-"

// Set is the files of one command.
type Set struct {
	// Force lets an output replace a file of any kind, though never an input.
	Force bool

	sweepFiles []fs.FileInfo
	sweepDir   fs.FileInfo
	claimed    map[string]bool
	replaced   []fs.FileInfo

	// The mutex is needed because Finish may run while an interrupted command is still writing.
	mutex    sync.Mutex
	drafts   []*draft
	finished bool
}

// ProtectSweep notes the folder of a sweep, even one that holds nothing yet.
func (s *Set) ProtectSweep(dir string) {
	s.sweepDir, _ = os.Stat(dir) // nil if there is none
	for _, name := range sweep.ReservedNames {
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil {
			s.sweepFiles = append(s.sweepFiles, info)
		}
	}
}

// Claim checks that an output can be written, and that it would destroy no file that matters.
func (s *Set) Claim(path string, kind Kind) (*File, error) {
	if s.claimed == nil {
		s.claimed = map[string]bool{}
	}
	f := &File{set: s, name: path, kind: kind}
	var err error
	if path == Stdout {
		f.name = "standard output"
		f.stream = os.Stdout
		f.target = atomicfile.Target{Path: Stdout, Existing: statOf(os.Stdout), IsStream: true}
	} else {
		f.target, err = atomicfile.Find(path)
	}
	if err == nil {
		err = s.check(f)
	}
	if err != nil {
		return nil, fault.File(f.name, err)
	}
	// A standard stream must not be opened again, or two writers would each begin at its start.
	for _, standard := range []*os.File{os.Stderr, os.Stdout} {
		if f.target.IsStream && f.target.Is(statOf(standard)) {
			f.stream = standard
		}
	}
	s.claimed[f.target.Path] = true
	if f.target.Existing != nil {
		s.replaced = append(s.replaced, f.target.Existing)
	}
	return f, nil
}

func statOf(file *os.File) fs.FileInfo {
	info, _ := file.Stat() // nil if it is closed
	return info
}

func (s *Set) check(f *File) error {
	target := f.target
	switch {
	case s.belongsToSweep(target.Path):
		return errors.New("this name belongs to the sweep in that folder; name another file")
	case infile.Has(target.Existing) || slices.ContainsFunc(s.sweepFiles, target.Is):
		return infile.ErrIsInput
	case target.Path != os.DevNull && (s.claimed[target.Path] || slices.ContainsFunc(s.replaced, target.Is)):
		return errors.New("two outputs would go to this one file")
	case target.IsStream && f.kind.needsFile:
		return fmt.Errorf("%s must go to a regular file", f.kind.name)
	case target.IsStream:
		return nil
	case target.Is(statOf(os.Stdout)) || target.Is(statOf(os.Stderr)):
		return errors.New("two outputs would go to this one file, since the command also prints to it")
	}
	if !s.Force {
		if err := f.kind.checkReplaces(target); err != nil {
			return err
		}
	}
	// A trial draft finds a folder that cannot be written to before a long run, not after it.
	probe, err := target.NewDraft()
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// belongsToSweep reports whether a path is, or lies in, one of any sweep's own files and folders.
func (s *Set) belongsToSweep(path string) bool {
	for dir := filepath.Dir(path); dir != path; path, dir = dir, filepath.Dir(dir) {
		if !slices.Contains(sweep.ReservedNames, filepath.Base(path)) {
			continue
		}
		if info, err := os.Stat(dir); err == nil && os.SameFile(info, s.sweepDir) || sweep.IsFolder(dir) {
			return true
		}
	}
	return false
}
