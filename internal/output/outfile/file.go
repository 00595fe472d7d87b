package outfile

import (
	"cmp"
	"io"
	"os"
	"path/filepath"

	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
)

// File is an output that Set.Claim has checked.
type File struct {
	set    *Set
	name   string
	kind   Kind
	target atomicfile.Target
	stream *os.File // standard output or error, if the target is one of them
}

// A draft is a temporary file, which takes its output's place when the command ends.
type draft struct {
	*File
	path       string
	isComplete bool
}

// Writer writes to an output. A draft takes the output's place only if its
// Writer was closed and no write failed.
type Writer struct {
	*File
	out   *os.File
	draft *draft // nil if it writes in place
	err   error
}

// Open starts an output that is written while the command runs. A new file is written in place, so that it can be
// watched as it grows. An existing file stays as it is until Set.Finish.
func (f *File) Open() (*Writer, error) {
	if f.target.Existing != nil || f.target.IsStream {
		return f.open()
	}
	out, err := os.OpenFile(f.target.Path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return &Writer{File: f, out: out}, atomicfile.WriteError(f.name, err)
}

func (f *File) open() (w *Writer, err error) {
	w = &Writer{File: f, out: f.stream}
	switch {
	case f.stream != nil:
	case f.target.IsStream:
		w.out, err = f.target.OpenStream()
	default:
		w.out, w.draft, err = f.set.newDraft(f)
	}
	return w, atomicfile.WriteError(f.name, err)
}

// Write keeps the first error for Close, because the runtime's profilers ignore errors.
func (w *Writer) Write(data []byte) (n int, err error) {
	if w.err == nil {
		n, w.err = w.out.Write(data)
	}
	return n, w.err
}

// Close ends the output, and returns the first error of any write or of closing.
func (w *Writer) Close() error {
	if w.draft != nil {
		w.err = cmp.Or(w.err, w.out.Sync())
	}
	if w.out != w.stream {
		w.err = cmp.Or(w.err, w.out.Close())
	}
	if w.draft != nil && w.err == nil {
		w.set.markComplete(w.draft)
	}
	return atomicfile.WriteError(w.name, w.err)
}

// Write writes a draft, so that a file is either complete or not there. It does nothing if f is nil.
func (f *File) Write(write func(io.Writer) error) error {
	if f == nil {
		return nil
	}
	w, err := f.open()
	if err != nil {
		return err
	}
	w.err = atomicfile.Buffer(w, write)
	return w.Close()
}

// WriteByName is Write for code that opens the file itself. That code may make other files whose names start with
// the path, which Set.Finish removes. If f is nil, write gets an empty path.
func (f *File) WriteByName(write func(path string) error) error {
	if f == nil {
		return write("")
	}
	w, err := f.open()
	if err != nil {
		return err
	}
	if err := cmp.Or(w.out.Close(), write(w.draft.path)); err != nil {
		return err
	}
	f.set.markComplete(w.draft)
	return nil
}

// IsStdout reports whether the output was asked for in place of the printed result.
func (f *File) IsStdout() bool { return f != nil && f.target.Path == Stdout }

// Dir returns the folder that the output will be in, with symbolic links resolved, or "" for a stream.
func (f *File) Dir() string {
	if f.target.IsStream {
		return ""
	}
	return filepath.Dir(f.target.Path)
}
