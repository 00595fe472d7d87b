// Package tempfile keeps data on disk for as long as it is needed.
package tempfile

import (
	"io"
	"math"
	"os"
)

// File is written once, and then read any number of times.
type File struct{ *os.File }

// New returns an empty file.
func New() (*File, error) {
	file, err := os.CreateTemp("", "spreadsim-trace-")
	if err != nil {
		return nil, err
	}
	// Where an open file can be removed, not even a crash leaves it behind.
	_ = os.Remove(file.Name())
	return &File{file}, nil
}

// Discard closes and removes the file. It is safe on nil.
func (f *File) Discard() {
	if f != nil {
		f.Close()
		_ = os.Remove(f.Name())
	}
}

// FromStart reads a file without moving its position.
func FromStart(file io.ReaderAt) io.ReadCloser {
	return io.NopCloser(io.NewSectionReader(file, 0, math.MaxInt64))
}
