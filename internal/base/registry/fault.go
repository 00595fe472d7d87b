package registry

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// A Fault is a mistake that registered code made during a run. The hot paths return no errors, so it travels as a
// panic up to Recover.
type Fault struct {
	Entry Entry
	Cause string
}

func (f Fault) Error() string { return fmt.Sprintf("%v failed: %s", f.Entry, f.Cause) }

// Blame is deferred around a call into registered code, and turns its panic into a Fault.
func Blame(entry *Entry) {
	switch cause := recover().(type) {
	case nil:
	case Fault:
		panic(cause)
	default:
		panic(Fault{Entry: *entry, Cause: fmt.Sprintf("it panicked%s: %v", placeOfPanic(), cause)})
	}
}

// Recover is deferred around a run, and turns a Fault into its error. Any other panic goes on.
func Recover(err *error) {
	switch cause := recover().(type) {
	case nil:
	case Fault:
		*err = cause
	default:
		panic(cause)
	}
}

// placeOfPanic returns " at FILE:LINE" for the first frame outside Go's runtime, as seen from Blame.
func placeOfPanic() string {
	const ownFrames = 3 // runtime.Callers, this function and Blame
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(ownFrames, callers)])
	for hasMore := true; hasMore; {
		var frame runtime.Frame
		frame, hasMore = frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "internal/") {
			return fmt.Sprintf(" at %s:%d", filepath.Base(frame.File), frame.Line)
		}
	}
	return ""
}
