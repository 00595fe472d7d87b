package outfile

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
)

// Outcome is how a command ended.
type Outcome int

// The outcomes.
const (
	Succeeded Outcome = iota
	Failed
	Interrupted
)

func (s *Set) newDraft(f *File) (*os.File, *draft, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.finished {
		return nil, nil, context.Canceled
	}
	out, err := f.target.NewDraft()
	if err != nil {
		return nil, nil, err
	}
	d := &draft{File: f, path: out.Name()}
	s.drafts = append(s.drafts, d)
	return out, d, nil
}

func (s *Set) markComplete(d *draft) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	d.isComplete = true
}

// Finish puts the complete drafts in place. Unless the command succeeded, it adds new files but replaces none, and
// returns the names of the files that it left as they were. The exception is a profile of an interrupted command,
// which does replace its file, because Ctrl-C is how the profiling of a long run ends.
func (s *Set) Finish(outcome Outcome) (left []string, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.finished = true
	for _, d := range s.drafts {
		mayReplace := outcome == Succeeded || outcome == Interrupted && d.kind.survivesInterrupt
		switch {
		case d.isComplete && (mayReplace || d.target.Existing == nil):
			err = errors.Join(err, atomicfile.WriteError(d.name, d.target.Replace(d.path)))
		case d.isComplete:
			left = append(left, d.name)
		}
		d.discard()
	}
	return left, err
}

// discard removes a draft and the files made beside it. It ignores errors, since a draft that stays does no harm.
func (d *draft) discard() {
	_ = os.Remove(d.path)
	if !d.kind.needsFile {
		return
	}
	dir, name := filepath.Split(d.path)
	companions, _ := fs.Glob(os.DirFS(dir), name+"*")
	for _, companion := range companions {
		_ = os.RemoveAll(filepath.Join(dir, companion))
	}
}
