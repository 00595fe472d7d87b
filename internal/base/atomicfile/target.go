package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
)

// Target is where a write to some path ends up.
type Target struct {
	// Path is absolute and, unless this is a stream, contains no symbolic link.
	Path string
	// Existing describes what is there now, or is nil.
	Existing fs.FileInfo
	// IsStream marks a pipe, a device or an open descriptor. It can only be
	// written in place, since a rename would put a plain file where it was.
	IsStream bool
}

var descriptorFolder = regexp.MustCompile(`^/(dev|proc/.+)/fd$`)

// Find follows a path's symbolic links, even to a file that does not exist yet. It fails
// if nothing may be written there.
func Find(path string) (Target, error) {
	target, err := resolveSymlinks(path)
	if err != nil {
		return target, err
	}
	info, err := os.Stat(target.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !target.IsStream:
		return target, nil
	case err != nil:
		return target, err
	case info.IsDir():
		return target, errors.New("this is a folder; name a file")
	case !info.Mode().IsRegular():
		target.IsStream = true
	case info.Mode().Perm()&0o200 == 0:
		return target, errors.New("the file is read-only")
	}
	target.Existing = info
	return target, nil
}

// resolveSymlinks never cleans a path by its spelling, since "symlink/.." is not ".".
func resolveSymlinks(path string) (Target, error) {
	const mostSymlinks = 40
	base, err := os.Getwd()
	if err != nil && !filepath.IsAbs(path) {
		return Target{}, err
	}
	for range mostSymlinks {
		given, name := filepath.Split(path)
		folder := given
		if !filepath.IsAbs(path) {
			folder = base + string(filepath.Separator) + given
		}
		base, err = filepath.EvalSymlinks(folder)
		if err != nil {
			return Target{}, fmt.Errorf("there is no folder %s to write into", filepath.Clean(given))
		}
		here := Target{Path: filepath.Join(base, name), IsStream: descriptorFolder.MatchString(base)}
		path, err = os.Readlink(here.Path)
		if err != nil || here.IsStream {
			return here, nil
		}
	}
	return Target{}, errors.New("its links go round in a circle")
}

// Is reports whether the target is the given file, under any of its names.
func (t Target) Is(file fs.FileInfo) bool {
	return t.Existing != nil && file != nil && os.SameFile(t.Existing, file)
}

// OpenStream opens a stream for writing only. A pipe then waits for its reader,
// and fails once that has gone.
func (t Target) OpenStream() (*os.File, error) {
	return os.OpenFile(t.Path, os.O_WRONLY|os.O_APPEND, 0)
}

// NewDraft creates a temporary file beside the target, with no more permissions than the target has.
func (t Target) NewDraft() (*os.File, error) {
	mode := fs.FileMode(0o666)
	if t.Existing != nil {
		mode = t.Existing.Mode().Perm()
	}
	path := filepath.Join(filepath.Dir(t.Path), draftPrefix+rand.Text())
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

// Replace puts a finished draft in the target's place, with the mode of what was there.
func (t Target) Replace(draft string) error {
	// An output is checked before the work starts. This catches an input that was first read after that.
	if infile.Has(t.Existing) {
		return fault.File(t.Path, infile.ErrIsInput)
	}
	if t.Existing != nil {
		if err := os.Chmod(draft, t.Existing.Mode().Perm()); err != nil {
			return err
		}
	}
	return os.Rename(draft, t.Path)
}
