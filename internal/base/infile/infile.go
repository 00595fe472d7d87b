// Package infile opens every user's file that the program reads, and remembers it, so that no output can replace
// it. A command therefore lists no inputs, and cannot forget one. The linter keeps other packages from os.Open.
package infile

import (
	"errors"
	"io/fs"
	"os"
	"sync"
)

// ErrIsInput is why an output is refused.
var ErrIsInput = errors.New("an output would replace this input; name another file")

// inputs is the set of their paths. It is nil until Remember is called, so a program that only uses the
// simulator as a library keeps no list.
var inputs *sync.Map

// Remember starts the list of inputs. A command calls it before it reads anything.
func Remember() { inputs = new(sync.Map) }

// Open is os.Open for an input.
func Open(path string) (*os.File, error) {
	Note(path)
	return os.Open(path)
}

// Stat is os.Stat for an input that is checked now, and read later.
func Stat(path string) (fs.FileInfo, error) {
	Note(path)
	return os.Stat(path)
}

// Note adds inputs that are read later, or by another program. The path "-" is standard input.
func Note(paths ...string) {
	if inputs == nil {
		return
	}
	for _, path := range paths {
		if _, isKnown := inputs.Load(path); isKnown {
			continue
		}
		info, err := fileAt(path)
		// A terminal can be both read and written.
		if err == nil && info.Mode()&fs.ModeCharDevice == 0 {
			inputs.Store(path, true)
		}
	}
}

// Except keeps a file off the list for good. It is for one that the program has written itself, and may write again,
// but reads with the code that reads a user's files.
func Except(path string) {
	if inputs != nil {
		inputs.Store(path, false)
	}
}

// Has reports whether a file is an input, under any of its names. It is false for nil.
func Has(file fs.FileInfo) bool {
	if inputs == nil || file == nil {
		return false
	}
	// Each path is looked up again, since an input that was deleted or replaced leaves its inode to another file.
	for path, isInput := range inputs.Range {
		if !isInput.(bool) {
			continue
		}
		if input, err := fileAt(path.(string)); err == nil && os.SameFile(input, file) {
			return true
		}
	}
	return false
}

func fileAt(path string) (fs.FileInfo, error) {
	if path == "-" {
		return os.Stdin.Stat()
	}
	return os.Stat(path)
}
