// Package profiling profiles the simulator, and the simulated tasks' misses.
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

// The profilers.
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
