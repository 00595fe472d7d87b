package profiling

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/google/pprof/profile"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// Throughput is how fast the simulations ran on this host.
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

// A Simulation runs once, and adds its runs, accesses and simulated time to a Throughput.
type Simulation func(ctx context.Context, t *Throughput) error

// Experiment returns the Simulation of an experiment.
func Experiment(spec arch.Spec, options arch.Options) Simulation {
	// The warm-up costs host time too, so its accesses must count.
	spec.Warmup = arch.Warmup{}
	return func(ctx context.Context, t *Throughput) error {
		result, err := arch.RunWith(ctx, spec, options)
		if err == nil {
			t.addRun(result.Usage, float64(spec.Quanta)*time.Duration(spec.Scheduler.Quantum).Seconds())
		}
		return err
	}
}

// Replay returns the Simulation of a replay, whose warm-up counts as measured too.
func Replay(spec arch.ReplaySpec, options arch.Options) Simulation {
	spec.Warmup = arch.Warmup{}
	spec.Instructions = withWarmupMeasured(spec.Instructions)
	spec.Programs = slices.Clone(spec.Programs)
	for i := range spec.Programs {
		spec.Programs[i].Instructions = withWarmupMeasured(spec.Programs[i].Instructions)
	}
	return func(ctx context.Context, t *Throughput) error {
		result, err := arch.Replay(ctx, spec, options)
		if err == nil {
			t.addRun(result.Usage, float64(result.ElapsedCycles)/float64(spec.Machine.Clock))
		}
		return err
	}
}

// Study returns the Simulation of all of a study's runs, one after another. It keeps no result.
func Study(s *study.Study, options arch.Options) Simulation {
	simulationOf := func(run int) (Simulation, error) {
		if s.Suite != nil {
			spec, err := s.Replay(run)
			return Replay(spec, options), err
		}
		if s.RandomSets != nil {
			template, batch, err := s.Batch(run)
			return randomSets(template, batch), err
		}
		spec, err := s.Point(run)
		if s.Refused > 0 && study.Refusal(spec.Validate()) != "" {
			return func(context.Context, *Throughput) error { return nil }, nil
		}
		return Experiment(spec, options), err
	}
	return func(ctx context.Context, t *Throughput) error {
		for run := range s.Runs() {
			simulate, err := simulationOf(run)
			if err == nil {
				err = simulate(ctx, t)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// randomSets counts each set as a run. A batch keeps no count of accesses or of simulated time.
func randomSets(template arch.Spec, batch *acceptance.Batch) Simulation {
	return func(ctx context.Context, t *Throughput) error {
		_, err := batch.Judge(ctx, template)
		for range batch.Sets {
			t.addRun(arch.Usage{}, 0)
		}
		return err
	}
}

func withWarmupMeasured(lengths arch.Instructions) arch.Instructions {
	// Without a length, all the rest is measured.
	if lengths.Measure > 0 {
		lengths.Measure += lengths.Warmup
	}
	lengths.Warmup = 0
	return lengths
}

func (t *Throughput) addRun(usage arch.Usage, simulatedSeconds float64) {
	t.Runs++
	t.Accesses += usage.L1I.Accesses + usage.L1D.Accesses
	t.SimulatedSeconds += simulatedSeconds
}

// Measure runs a simulation under the CPU profiler: once, and then again until the given time has passed.
func Measure(ctx context.Context, simulate Simulation, least time.Duration) (*profile.Profile, error) {
	var raw bytes.Buffer
	if err := pprof.StartCPUProfile(&raw); err != nil {
		return nil, err
	}
	var t Throughput
	start := time.Now()
	err := simulate(ctx, &t)
	for err == nil && time.Since(start) < least {
		err = simulate(ctx, &t)
	}
	t.HostSeconds = time.Since(start).Seconds()
	pprof.StopCPUProfile()
	p, parseErr := profile.Parse(&raw)
	if err := errors.Join(err, parseErr); err != nil {
		return p, err // What was sampled until then is still worth saving.
	}
	t.AccessesPerSecond = float64(t.Accesses) / t.HostSeconds
	if t.SimulatedSeconds > 0 {
		t.Slowdown = t.HostSeconds / t.SimulatedSeconds
	}
	note, err := json.Marshal(t)
	p.Comments = append(p.Comments, throughputComment+string(note))
	return p, err
}
