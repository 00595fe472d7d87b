package outfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/host/profiling"
)

// Kind is what an output holds. A file of the same kind is taken for an earlier
// output, and may be replaced.
type Kind struct {
	name       string
	recognizes func(path string) bool
	// needsFile marks what cannot be written as a stream.
	needsFile bool
	// survivesInterrupt marks what is complete even if the command is interrupted.
	survivesInterrupt bool
}

// The kinds.
var (
	Page        = Kind{name: "an HTML page", recognizes: startsLike(`(?i)^\s*<!doctype html`)}
	Plot        = Kind{name: "a figure", recognizes: startsLike(`(?s)^(.PNG\r\n|%PDF-|<svg|<\?xml.*<svg)`)}
	ChromeTrace = Kind{name: "a Chrome trace", recognizes: startsLike(`(?s)^\{.*"traceEvents"`)}
	AkitaTrace  = Kind{name: "an Akita trace", recognizes: startsLike(`^SQLite format 3\x00`), needsFile: true}
	MissProfile = Kind{name: "a profile", recognizes: isProfile}
	HostProfile = Kind{name: "a profile", recognizes: isProfile, survivesInterrupt: true}
	HostTrace   = Kind{name: "an execution trace", recognizes: isExecutionTrace, survivesInterrupt: true}
	Jobs        = Kind{name: "a table of jobs", recognizes: startsLike(`^task,job,outcome,`)}
	Recording   = Kind{name: "a recording", recognizes: startsLike(`^.spreadsim\n\x00`)}
	// ForeignTrace recognizes nothing, since it may be the only copy of somebody's trace.
	ForeignTrace = Kind{}
	// Experiment recognizes nothing, since an experiment may hold a user's edits.
	Experiment = Kind{}
)

var isExecutionTrace = startsLike(`^go 1\.\d+ trace\x00`)

func startsLike(pattern string) func(path string) bool {
	return func(path string) bool {
		file, err := os.Open(path)
		if err != nil {
			return false
		}
		defer file.Close()
		head, _ := io.ReadAll(io.LimitReader(file, 512)) // what cannot be read does not match
		return regexp.MustCompile(pattern).Match(head)
	}
}

// isProfile parses the file, since a profile and a compressed trace both start with gzip's header.
func isProfile(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return profiling.IsProfile(file)
}

func (k Kind) checkReplaces(target atomicfile.Target) error {
	switch {
	case target.IsStream || target.Existing == nil || target.Existing.Size() == 0:
		return nil
	case k.recognizes == nil:
		return errors.New("the file exists already; name another, or give --force")
	case !k.recognizes(target.Path):
		return fmt.Errorf("the file exists and is not %s; name another, or give --force", k.name)
	}
	return nil
}
