package profiling

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"runtime/pprof"
	"time"

	"github.com/google/pprof/profile"

	"github.com/spreadsim/spreadsim/arch"
)

// Throughput is how fast an experiment ran on this host.
type Throughput struct {
	Runs              int     `json:"runs"`
	Accesses          int64   `json:"accesses"` // to the L1s, in all runs
	HostSeconds       float64 `json:"host_seconds"`
	SimulatedSeconds  float64 `json:"simulated_seconds"`
	AccessesPerSecond float64 `json:"accesses_per_second"`
	Slowdown          float64 `json:"slowdown"` // host time over simulated time
}

// throughputComment starts the comment in which a saved profile carries its Throughput, as JSON.
const throughputComment = "spreadsim throughput: "

// Measure runs an experiment again and again for at least the given time, under the CPU profiler.
func Measure(
	ctx context.Context, spec arch.Spec, options arch.Options, least time.Duration,
) (*profile.Profile, error) {
	var raw bytes.Buffer
	if err := pprof.StartCPUProfile(&raw); err != nil {
		return nil, err
	}
	// The warm-up costs host time too, so its accesses must count.
	spec.Warmup = arch.Warmup{}
	var t Throughput
	var err error
	start := time.Now()
	for err == nil && (t.Runs == 0 || time.Since(start) < least) {
		var result *arch.Result
		result, err = arch.RunWith(ctx, spec, options)
		if err == nil {
			t.Runs++
			t.Accesses += result.L1I.Accesses + result.L1D.Accesses
		}
	}
	t.HostSeconds = time.Since(start).Seconds()
	pprof.StopCPUProfile()
	p, parseErr := profile.Parse(&raw)
	if err := errors.Join(err, parseErr); err != nil {
		return p, err // What was sampled until then is still worth saving.
	}
	t.SimulatedSeconds = float64(t.Runs) * float64(spec.Quanta) * time.Duration(spec.Scheduler.Quantum).Seconds()
	t.AccessesPerSecond = float64(t.Accesses) / t.HostSeconds
	t.Slowdown = t.HostSeconds / t.SimulatedSeconds
	note, err := json.Marshal(t)
	p.Comments = append(p.Comments, throughputComment+string(note))
	return p, err
}
