// Package atomicfile writes files that are either whole or not there.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// Drafts is a glob for the temporary files that a killed writer may leave behind. A file is written as such
// a draft, and renamed when it is whole.
const Drafts = draftPrefix + "*"

const draftPrefix = ".draft-"

// Write replaces path with what write produces. On any error the old file stays.
func Write(path string, write func(io.Writer) error) error {
	target, err := Find(path)
	if err == nil {
		err = target.write(write)
	}
	return WriteError(path, err)
}

func (t Target) write(write func(io.Writer) error) error {
	if t.IsStream {
		stream, err := t.OpenStream()
		if err != nil {
			return err
		}
		return errors.Join(Buffer(stream, write), stream.Close())
	}
	draft, err := t.NewDraft()
	if err != nil {
		return err
	}
	err = cmp.Or(Buffer(draft, write), draft.Sync(), draft.Close())
	if err == nil {
		err = t.Replace(draft.Name())
	}
	if err != nil {
		_ = os.Remove(draft.Name()) // the first error is the one to report
	}
	return err
}

// Buffer calls write with a buffered writer in front of w, and then flushes that.
func Buffer(w io.Writer, write func(io.Writer) error) error {
	buffered := bufio.NewWriter(w)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// WriteError turns the error of a write into one that names the path that the user gave, and not the draft.
func WriteError(path string, err error) error {
	// An error in an input that was being read during the write names its own file.
	if err == nil || errors.Is(err, fault.ErrInput) {
		return err
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// WriteBytes is Write for data in memory.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
