package arch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/tasks"

	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// withAkita gives use a fresh simulation, traced to a file if one is named.
// Akita panics on an existing file, so it writes into a new folder first.
func withAkita(tracePath string, use func(*sim.Simulation) error) (err error) {
	if tracePath == "" {
		akita := sim.MakeBuilder().Build()
		return errors.Join(use(akita), akita.Terminate())
	}
	target, err := atomicfile.Find(tracePath)
	if err != nil {
		return fault.File(tracePath, err)
	}
	if target.IsStream {
		return fault.At(tracePath, "an Akita trace must go to a regular file")
	}
	folder, err := os.MkdirTemp(filepath.Dir(target.Path), filepath.Base(target.Path)+".*")
	if err != nil {
		return fault.File(tracePath, err)
	}
	defer func() {
		// Akita's recorder also panics when it cannot write.
		cause := recover()
		if cause != nil {
			err = fmt.Errorf("%s: %v", tracePath, cause)
		}
		err = errors.Join(err, os.RemoveAll(folder))
		if _, isBug := cause.(runtime.Error); isBug {
			panic(cause)
		}
	}()
	draft := filepath.Join(folder, "trace.sqlite3")
	noMessages := tasks.Selection{PortBuffer: func(messaging.Port, messaging.Msg, bool) bool { return false }}
	akita := sim.MakeBuilder().WithOutputPath(draft).WithVisTracingOnStart().WithoutSourceRecording().
		WithTaskSelection(noMessages).Build()
	if err := errors.Join(use(akita), akita.Terminate()); err != nil {
		return err
	}
	return target.Replace(draft)
}
