// Package probe describes the machine that it runs on, from the readings of
// package host, and compares a program's simulated time with its real one.
package probe

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// Result has the machine if it was measured, and the program if there was one.
type Result struct {
	Machine *Machine    `json:"machine,omitempty"`
	Program *Comparison `json:"program,omitempty"`
}

// Machine is what a probe found.
type Machine struct {
	Figures []Figure `json:"figures"`
	// Checked is the value of the key machine.checked.
	Checked   string         `json:"checked"`
	Warnings  []string       `json:"warnings,omitempty"`
	Latencies []Latency      `json:"latencies"`
	Readings  *host.Readings `json:"readings"`
}

// Latency is the cycles for each load of a pointer chase.
type Latency struct {
	Size      units.Bytes `json:"size"`
	Measured  host.Cycles `json:"measured"`
	Simulated host.Cycles `json:"simulated"`
}

// Describe turns readings into a machine.
func Describe(r *host.Readings) *Machine {
	var d description
	d.addCore(r)
	d.addMemory(r)
	return &Machine{
		Figures:  d,
		Warnings: warningsOf(r),
		Readings: r,
		Checked: "This machine was probed with small loops, and has not been checked on a real program; " +
			"`spreadsim probe -- PROGRAM` does that.",
	}
}

func warningsOf(r *host.Readings) (warnings []string) {
	warn := func(applies bool, format string, args ...any) {
		if applies {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	s := r.Steadiness
	warn(s.Rounds < 3, "only %d of the 3 rounds that are needed were made, "+
		"so the figures may be far off; give a longer --duration", s.Rounds)
	warn(s.Preempted > 0.1, "the machine is busy: other work had the core for %.0f%% of the time; "+
		"probe again when it is idle", 100*s.Preempted)
	warn(s.Slowed > 0.25, "something shares the core, such as another hardware thread, "+
		"and slowed it for %.0f%% of the time; "+
		"the figures are those of its quiet moments, and programs will often take longer", 100*s.Slowed)
	slowest := float64(r.ClockRange[0]) / float64(r.Clock)
	warn(slowest < 0.95, "the clock moved, down to %.0f%% of the rate that is given, "+
		"and programs then take longer", 100*slowest)
	own := r.Cores[slices.IndexFunc(r.Cores, func(c host.Core) bool { return c.Number == r.Core })]
	var others []int
	for _, core := range r.Cores {
		if ratio := core.Instructions / own.Instructions; ratio < 0.85 || ratio > 1/0.85 {
			others = append(others, core.Number)
		}
	}
	warn(len(others) > 0, "the cores differ: all are described as core %d, "+
		"but %v ran at another speed; --core chooses one", r.Core, others)
	return warnings
}

// Spec parses the description, exactly as if it were a user's file.
func (m *Machine) Spec() (arch.Machine, error) {
	tree, err := document.Parse("the probed machine", "", []byte(m.Preset()))
	if err != nil {
		return arch.Machine{}, err
	}
	return Load(tree.Get("machine"))
}

// Load reads the machine key of a file.
func Load(machine *document.Node) (arch.Machine, error) {
	spec, err := specfile.Replay(arch.DefaultReplaySpec("program"), machine, nil)
	return spec.Machine, err
}

// Simulate runs the measured chases on the description, up to well beyond its caches.
func (m *Machine) Simulate(ctx context.Context) error {
	machine, err := m.Spec()
	if err != nil {
		return err
	}
	for _, p := range m.Readings.BySize {
		if size := units.Bytes(p.At); size <= min(8*machine.Shared().Size, 128*units.MiB) {
			m.Latencies = append(m.Latencies, Latency{Size: size, Measured: p.Cycles})
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(4)
	for i := range m.Latencies {
		group.Go(func() (err error) {
			m.Latencies[i].Simulated, err = simulateChase(ctx, machine, m.Latencies[i].Size)
			return err
		})
	}
	return group.Wait()
}

func simulateChase(ctx context.Context, machine arch.Machine, size units.Bytes) (host.Cycles, error) {
	const fewestLoads = 20_000
	w := workloads.Default("pointer-chase")
	w.Window = units.Lines(size / machine.Line)
	w.Slide = 0
	w.Code = 0
	w.Passes = 1 + fewestLoads/int64(w.Window)
	spec := arch.DefaultSpec()
	spec.Machine = machine
	spec.Machine.Cores = 1
	spec.Machine.ContextSwitch = 0
	// The first job warms the caches, and the second is measured. Each ends well within its quantum.
	spec.Quanta = 2
	spec.Warmup.Quanta = 1
	spec.Scheduler.Quantum = 10 * units.Second
	spec.Tasks = []arch.Task{{Task: sched.Task{Name: "chase", Cost: 1, Period: 1}, Workload: &w}}
	result, err := arch.Run(ctx, spec)
	if err != nil {
		return 0, err
	}
	return host.Cycles(result.Cycles) / host.Cycles(result.L1D.Accesses), nil
}
