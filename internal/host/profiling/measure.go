package profiling

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"runtime/pprof"
	"slices"
	"strings"
	"time"

	"github.com/google/pprof/profile"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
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

// throughputComment lets a saved profile carry its Throughput.
const throughputComment = "spreadsim throughput: "

// Measure runs an experiment again and again for at least the given time, under
// the CPU profiler.
func Measure(ctx context.Context, spec arch.Spec, options arch.Options, least time.Duration) (*profile.Profile, error) {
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
		if result, err = arch.RunWith(ctx, spec, options); err == nil {
			t.Runs, t.Accesses = t.Runs+1, t.Accesses+result.L1I.Accesses+result.L1D.Accesses
		}
	}
	t.HostSeconds = time.Since(start).Seconds()
	pprof.StopCPUProfile()
	p, parseErr := profile.Parse(&raw)
	if err = errors.Join(err, parseErr); err != nil {
		return p, err // what was sampled until then is still worth saving
	}
	t.SimulatedSeconds = float64(t.Runs) * float64(spec.Quanta) * time.Duration(spec.Scheduler.Quantum).Seconds()
	t.AccessesPerSecond, t.Slowdown = float64(t.Accesses)/t.HostSeconds, t.HostSeconds/t.SimulatedSeconds
	note, err := json.Marshal(t)
	p.Comments = append(p.Comments, throughputComment+string(note))
	return p, err
}

// Share is the host time of one component or function.
type Share struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
	Share   float64 `json:"share"`
}

// Breakdown is where a CPU profile's time went.
type Breakdown struct {
	Name       string      `json:"name"`
	Seconds    float64     `json:"cpu_seconds"`
	Throughput *Throughput `json:"throughput"` // nil unless Measure made the profile
	Components []Share     `json:"components"`
	Functions  []Share     `json:"functions"` // by their own time, hottest first
}

// Result is a profile and, perhaps, another to compare it with.
type Result struct {
	arch.Header
	Breakdown
	Base *Breakdown `json:"base,omitempty"`
}

const module = "github.com/spreadsim/spreadsim/"

var components = []string{"engine", "kernel", "cores", "caches", "workloads", "other"}

// owners gives each function to the component of the first prefix that it has.
var owners = [][2]string{
	{module + "memhier.", "caches"},
	{module + "workloads", "workloads"},
	{module + "kernel", "kernel"},
	{module + "internal/locking", "kernel"},
	{module + "internal/threadsync", "kernel"},
	{module + "internal/verdict", "engine"},
	{module + "internal/trace.", "workloads"},
	{module + "internal/recording.", "workloads"},
	{"github.com/klauspost/compress", "workloads"}, // which unpacks on goroutines of its own
	{module + "coresim.(*chip).issueStepwise", "engine"},
	{module + "coresim.(*chip).issue", "cores"},
	{module + "coresim.(*chip).refill", "cores"},
	{module + "coresim.(*chip).noteSite", "cores"},
	{module + "coresim.(*chip)", "engine"},
	{module + "coresim.(*tournament)", "engine"},
	{module + "coresim.(*lane)", "engine"},
	{module + "coresim.", "cores"},
	{module + "arch.", "engine"},
	{module + "internal/assembly.", "engine"},
	{"github.com/sarchlab/akita/", "engine"},
}

// componentOf goes by the innermost frame that has an owner, so that a library's
// time counts for whoever called it.
func componentOf(functions []string) string {
	for _, function := range functions {
		if i := slices.IndexFunc(owners, func(o [2]string) bool { return strings.HasPrefix(function, o[0]) }); i >= 0 {
			return owners[i][1]
		}
	}
	return "other"
}

// Analyze adds up a CPU profile.
func Analyze(name string, p *profile.Profile) (*Breakdown, error) {
	column := slices.IndexFunc(p.SampleType, func(t *profile.ValueType) bool { return t.Type == "cpu" })
	if column < 0 {
		return nil, fault.At(name, "this is not a CPU profile; `go tool pprof` opens the other kinds")
	}
	b := &Breakdown{Name: name, Functions: []Share{}}
	byComponent, byFunction := map[string]float64{}, map[string]float64{}
	for _, sample := range p.Sample {
		var functions []string
		for _, location := range sample.Location {
			for _, line := range location.Line {
				functions = append(functions, line.Function.Name)
			}
		}
		seconds := time.Duration(sample.Value[column]).Seconds()
		b.Seconds += seconds
		byComponent[componentOf(functions)] += seconds
		byFunction[strings.TrimPrefix(append(functions, "unknown")[0], module)] += seconds
	}
	if b.Seconds <= 0 {
		return nil, fault.At(name, "the profile holds no samples; profile a longer run")
	}
	for _, component := range components {
		b.Components = append(b.Components, Share{component, byComponent[component], byComponent[component] / b.Seconds})
	}
	for _, function := range slices.SortedFunc(maps.Keys(byFunction), func(x, y string) int {
		return cmp.Or(cmp.Compare(byFunction[y], byFunction[x]), strings.Compare(x, y))
	}) {
		b.Functions = append(b.Functions, Share{function, byFunction[function], byFunction[function] / b.Seconds})
	}
	for _, comment := range p.Comments {
		if note, ok := strings.CutPrefix(comment, throughputComment); ok {
			if err := json.Unmarshal([]byte(note), &b.Throughput); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return b, nil
}
