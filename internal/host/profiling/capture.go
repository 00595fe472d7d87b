// Package profiling makes and reads pprof profiles of two kinds: of the simulator's own time on the host, and of the
// simulated tasks' cache misses and stalls.
package profiling

import (
	"io"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
)

// Profiler is one of the Go runtime's ways to watch this process.
type Profiler struct {
	Start, Stop func(io.Writer) error
}

// The profilers: a CPU profile, an execution trace and a heap profile.
var (
	CPU = Profiler{Start: pprof.StartCPUProfile, Stop: func(io.Writer) error {
		pprof.StopCPUProfile()
		return nil
	}}
	Execution = Profiler{Start: trace.Start, Stop: func(io.Writer) error {
		trace.Stop()
		return nil
	}}
	Memory = Profiler{Start: func(io.Writer) error { return nil }, Stop: func(w io.Writer) error {
		runtime.GC()
		return pprof.WriteHeapProfile(w)
	}}
)
