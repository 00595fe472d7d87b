// Package tempfile keeps data on disk for as long as it is needed.
package tempfile

import (
	"io"
	"io/fs"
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
	// On systems that can remove an open file, this keeps even a crash from leaving it behind.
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

// Readable is a regular file, such as an *os.File or a *File.
type Readable interface {
	io.ReaderAt
	Stat() (fs.FileInfo, error)
}

// FromStart returns a reader of a file from its start, which leaves the file's own position alone. The reader is
// Readable too, and closing it leaves the file open.
func FromStart(file Readable) io.ReadCloser {
	return fromStart{io.NopCloser(io.NewSectionReader(file, 0, math.MaxInt64)), file}
}

type fromStart struct {
	io.ReadCloser
	Readable
}
