package simtest

import (
	"fmt"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// RandomMachine returns a machine of the paper's kind, with small caches.
func RandomMachine(d *Dice) arch.Machine {
	m := arch.DefaultSpec().Machine
	m.Cores = Pick(d, 1, 2, 3, 4, 5, 8, 17, 64)
	m.Width = d.Between(1, 5)
	m.ContextSwitch = units.Cycle(d.Between(0, 100))
	m.Clock, m.Line = Pick(d, units.GHz, 3*units.GHz, 20*units.GHz), Pick[units.Bytes](d, 32, 64)
	for i, c := range []*memhier.CacheConfig{&m.L1I, &m.L1D, &m.L2.CacheConfig} {
		c.Ways, c.MSHRs, c.Latency = Pick(d, 1, 2, 3, 4, 8, 12, 20), d.Between(1, 8), units.Cycle(d.Between(1, 9))
		c.Size = m.Line * units.Bytes(c.Ways*d.Between(1, 4+10*i*i))
		c.Policy = Pick(d, "lru", "lru", "random", "fifo", "plru", "srrip")
		c.Prefetch, c.PrefetchDegree = Pick(d, "none", "none", "next-line", "stride"), d.Between(1, 3)
	}
	m.L2.Inclusive = Pick(d, true, true, false)
	m.L2.Banks = d.Between(1, 5)
	m.L2.BankOccupancy = units.Cycle(d.Between(0, 4))
	if reserved := d.Between(-m.L2.Ways, m.L2.Ways-1); reserved > 0 {
		m.L2.Partitions = []memhier.Partition{{Ways: reserved, Cores: []int{0}}}
	}
	m.Memory.Model = Pick(d, "fixed", "banked")
	m.Memory.Latency = 60
	m.Memory.BusOccupancy = units.Cycle(d.Between(0, 8))
	m.Memory.Overhead, m.Memory.CAS, m.Memory.RCD, m.Memory.RP, m.Memory.RAS, m.Memory.Row = 20, 9, 9, 9, 25, 512
	return m
}

func randomWorkload(d *Dice, traces []string) *workloads.Spec {
	w := workloads.Default(Pick(d, "sliding-window", "strided", "uniform", "zipf", "pointer-chase", "producer-consumer",
		"motion-search", "trace"))
	w.Repeat, w.File, w.Dependent = Pick(d, "quantum", "job", "loop"), Pick(d, traces...), Pick(d, 0, 0, 0.3, 1)
	w.Window, w.Slide, w.Accesses = units.Lines(d.Between(1, 300)), units.Lines(d.Between(0, 50)), 200
	w.Hot, w.Code, w.Compute = Pick[units.Lines](d, 0, 3), Pick[units.Lines](d, 0, 2, 30), Pick(d, 0, 0, 5, 40)
	w.Writes, w.Private, w.FrameWidth, w.FrameHeight, w.SearchRange = Pick(d, 0, 0.3, 1), Pick(d, 0, 0.2), 100, 40, 4
	return &w
}

// RandomSpec returns a short experiment on a RandomMachine.
func RandomSpec(source Source, traces []string) arch.Spec {
	d := source.Dice()
	spec := arch.DefaultSpec()
	spec.Machine, spec.Seed, spec.Quanta = RandomMachine(d), source.Seed, sched.Slot(d.Between(3, 10))
	spec.Scheduler.Quantum = units.Duration(d.Between(300, 3000) * int(units.GHz) / int(spec.Machine.Clock))
	spec.Scheduler.Policy = Pick(d, "pd2", "edf", "epdf", "gfl", "edzl", "fp", "pedf")
	spec.Scheduler.Spread, spec.Scheduler.Overload = Pick(d, true, false), true
	spec.Warmup = Pick(d, arch.Warmup{}, arch.Warmup{}, arch.Warmup{Quanta: 2},
		arch.Warmup{Accesses: int64(d.Between(1, 3))})
	for g := range d.Between(1, 4) {
		task := arch.Task{Count: d.Between(1, spec.Machine.Cores), Workload: randomWorkload(d, traces)}
		task.Name = fmt.Sprint("t", g)
		task.Group = Pick(d, "", fmt.Sprint("g", g), fmt.Sprint("g", g))
		task.Period = sched.Slot(d.Between(1, 4))
		task.Cost, task.MaxDelay = sched.Slot(d.Between(1, int(task.Period))), sched.Slot(g%2)
		spec.Tasks = append(spec.Tasks, task)
	}
	return spec
}

// RandomBoard adds what real machines have to RandomSpec, whose own draws the digest pins.
func RandomBoard(source Source, traces []string) arch.Spec {
	spec, d := RandomSpec(source, traces), source.Dice('b')
	m := &spec.Machine
	m.Window, m.InOrder = Pick(d, 0, 0, 1, 7, 128), Pick(d, false, false, true)
	if Pick(d, false, true) {
		m.L3 = new(RandomMachine(d).L2)
		m.L3.Size, m.L2.Partitions = m.Line*units.Bytes(m.L3.Ways*d.Between(1, 90)), nil
	}
	m.Shared().Blocking, m.L2.WriteBuffer = Pick(d, false, true), d.Between(0, 3)
	spec.Scheduler.CacheAware = Pick(d, false, true)
	m.PagePlacement, m.Page = Pick(d, "", "random"), 256
	if Pick(d, false, true) {
		m.Regulator = &memhier.Regulator{Period: units.Microsecond,
			Budgets: []memhier.Budget{{Cores: []int{0}, Reads: 9, Writes: 4}}}
	}
	for _, task := range spec.Tasks {
		task.Workload.Chains = d.Between(0, 3)
	}
	if Pick(d, false, true) {
		m.TLB = &coresim.TLB{FirstEntries: d.Between(1, 9), SecondEntries: 12, SecondWays: 3, SecondLatency: 3,
			Walk: coresim.Timing{Latency: 9, Interval: 4.5}, Flushed: Pick(d, false, true)}
		m.FrontEnd = new(coresim.DefaultFrontEnd())
		m.FrontEnd.Predictor, m.FrontEnd.Fusion = Pick(d, "tage", "gshare", "bimodal", "perfect"), Pick(d, false, true)
	}
	return spec
}

// RandomRun adds the kernel's features to RandomBoard.
func RandomRun(source Source, traces []string) arch.Spec {
	spec, d := RandomBoard(source, traces), source.Dice('r')
	spec.Scheduler.Execution = Pick(d, "declared", "simulated")
	spec.Scheduler.Overrun = Pick(d, spec.Scheduler.Overrun, "abort")
	spec.Scheduler.Quantum *= Pick[units.Duration](d, 1, 12)
	spec.Machine.Cores = min(spec.Machine.Cores, 8)
	for i := range spec.Tasks {
		task := &spec.Tasks[i]
		task.Count, task.Workload.Passes = min(task.Count, Pick(d, 1, 8)), Pick[int64](d, 0, 0, 3)
		task.Workload.Kind, task.Workload.Format = Pick(d, task.Workload.Kind, "trace", "pointer-chase"), "auto"
		if task.Workload.Kind != "pointer-chase" {
			task.Workload.Chains = 0
		}
	}
	return spec
}

// RandomContention adds to RandomRun what makes cores wait for each other on a board.
func RandomContention(source Source, traces []string) arch.Spec {
	spec, d := RandomRun(source, traces), source.Dice('i')
	m := &spec.Machine
	shared := m.Shared()
	for _, level := range []*memhier.L2Config{&m.L2, shared} {
		level.DataOnly, level.Exclusive = Pick(d, false, true), !level.Inclusive && Pick(d, false, true, true)
	}
	shared.WriteBuffer = d.Between(0, 3)
	shared.Overtaking = shared.WriteBuffer * d.Between(0, 2)
	m.LinkOccupancy, m.WriteStreaming = Pick[units.Cycle](d, 0, 5), Pick[units.Lines](d, 0, 1)
	m.Memory.RowMiss, m.Memory.Turnaround = Pick[units.Cycle](d, 0, 11), Pick[units.Cycle](d, 0, 3)
	if len(shared.Partitions) == 0 && shared.Ways < 64 && Pick(d, false, true) {
		for core := range m.Cores {
			shared.Partitions = append(shared.Partitions,
				memhier.Partition{Mask: memhier.WayMask(d.Between(1, 1<<shared.Ways-1)), Cores: []int{core}})
		}
	}
	return spec
}

// RandomDependencies adds sections, or graphs with buffers, and a flow to RandomContention.
func RandomDependencies(source Source, traces []string) arch.Spec {
	spec, d := RandomContention(source, traces), source.Dice('c')
	s, hasGraph := &spec.Scheduler, Pick(d, false, false, true)
	s.Policy, spec.Quanta, spec.Machine.Shared().Partitions = Pick(d, "pd2", "edf", "fp", "pfp"), 4*spec.Quanta, nil
	s.Locking = map[string]string{"pd2": "zones", "pfp": "spin"}[s.Policy]
	if s.Locking == "" {
		s.Locking = Pick(d, "none", "inherit", "fifo")
	}
	for i := range spec.Tasks {
		t := &spec.Tasks[i]
		t.Cost, t.Period = 3*t.Cost, 3*t.Period
		if hasGraph && s.Policy != "pfp" {
			t.Period = 12
			t.MaxDelay = 0
			t.Output = units.Bytes(d.Between(0, 3) * 999)
			t.Workload.Kind = "uniform"
			t.Workload.Chains = 0
			t.After = []string{fmt.Sprint("t", d.Between(0, max(0, i-1)))}[:min(i, 1)]
			continue
		}
		unit := sched.WholeQuantum
		if t.Workload.Repeat = Pick(d, "job", "job", t.Workload.Repeat); s.Policy == "pd2" {
			unit, t.Workload.Repeat = unit/3, "job"
		}
		t.Sections = []sched.Section{{Lock: Pick(d, "a", "b"), Start: unit * sched.Span(d.Between(0, 1)), Length: unit},
			{Lock: "a", Start: 2 * unit, Length: unit}}
	}
	spec.Flows = []sched.Flow{{Name: "f", Tasks: []string{"t0.0"}}}
	return spec
}

// RandomThreadedRun makes the first task of RandomContention the three threads of one of the recordings, which
// come from RandomThreads.
func RandomThreadedRun(source Source, recordings []string) arch.Spec {
	spec := RandomContention(source, recordings)
	threads := &spec.Tasks[0]
	threads.Count = 3
	threads.Group = "g0"
	threads.Workload.Kind = "trace"
	threads.Workload.Chains = 0
	spec.Tasks = spec.Tasks[:min(2, len(spec.Tasks))]
	spec.Quanta = sched.Slot(source.Dice('w').Between(5, 60))
	spec.Warmup = arch.Warmup{}
	spec.Machine.Shared().Partitions = nil
	return spec
}
