package arch_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

// lastOutcome predicts that a branch does what it did last.
type lastOutcome map[units.Addr]bool

func (l lastOutcome) Predict(branch units.Addr) bool { return l[branch] }

func (l lastOutcome) Update(branch units.Addr, taken bool) { l[branch] = taken }

// A plainCore follows docs/model.md, one instruction at a time. Its caches lose
// nothing and have no queues, so a line takes 505 cycles the first time and 2 later.
type plainCore struct {
	arch.Machine
	next, front, end float64
	leaves           []float64
	values           map[uint8]float64
	free             map[string]float64
	lines            map[units.Addr]float64
	stores           map[units.Addr]simtest.Instruction // by group of four bytes
	storedAt         map[units.Addr]float64
	pages            []units.Addr // the latest first
	lastTaken        units.Addr
	outcomes         lastOutcome
	mispredictions   int64
}

func (c *plainCore) line(addr units.Addr, now float64) float64 {
	if _, isThere := c.lines[addr/64]; !isThere {
		c.lines[addr/64] = math.Floor(now) + 505
	}
	return now + max(2, c.lines[addr/64]-math.Floor(now))
}

// translate has a first level of one page.
func (c *plainCore) translate(addr units.Addr, now float64) float64 {
	age := slices.Index(c.pages, addr/4096)
	c.pages = append([]units.Addr{addr / 4096}, slices.DeleteFunc(c.pages, func(page units.Addr) bool { return page == addr/4096 })...)
	switch {
	case age == 0:
		return now
	case age > 0 && age < c.TLB.SecondEntries:
		return now + float64(c.TLB.SecondLatency)
	}
	return now + float64(c.TLB.SecondLatency+c.TLB.Walk.Latency)
}

func (c *plainCore) run(in simtest.Instruction) {
	enters := c.next
	if c.Window > 0 && len(c.leaves) >= c.Window {
		enters = max(enters, c.leaves[len(c.leaves)-c.Window])
	}
	if there := c.line(in.IP, math.Floor(enters)) - 2; there > math.Floor(enters) {
		enters = there
	}
	timing := map[string]coresim.Timing{
		"add": c.Operations.Integer, "multiply": c.Operations.Multiply, "root": c.Operations.DoubleRoot, "branch": {Latency: 1, Interval: c.FrontEnd.BranchInterval},
		"load": {Interval: c.LoadStore.LoadInterval}, "store": {Interval: c.LoadStore.StoreInterval},
	}[in.Kind]
	start := max(math.Floor(max(enters, c.free[in.Kind])), c.values[in.A])
	done := start + float64(timing.Latency)
	switch in.Kind {
	case "load":
		start, done = c.load(in, start)
		c.values[in.Result] = done
	case "store":
		start = c.store(in, max(start, c.values[in.Result]))
		done = start
	case "branch":
	default:
		start = max(start, c.values[in.B])
		done = start + float64(timing.Latency)
		c.values[in.Result] = done
	}
	if c.InOrder {
		enters = max(enters, start)
	}
	c.free[in.Kind] = max(c.free[in.Kind], enters) + float64(timing.Interval)
	slot, left := 1/float64(c.Width), 0.0
	if len(c.leaves) > 0 {
		left = c.leaves[len(c.leaves)-1]
	}
	c.leaves, c.next = append(c.leaves, max(left+slot, done)), enters+slot
	c.end = max(c.end, c.leaves[len(c.leaves)-1])
	if in.Kind == "branch" {
		c.branch(in, done)
	}
}

func entryOf(addr units.Addr) units.Addr { return (addr/4 + addr/2048*0x9e3779b97f4a7c15>>55) % 512 }

func (c *plainCore) load(in simtest.Instruction, start float64) (translated, done float64) {
	translated = c.translate(in.Addr, start)
	done = c.line(in.Addr, translated)
	stored, isStored := c.stores[entryOf(in.Addr)]
	switch {
	case !isStored || stored.Addr != in.Addr:
		return translated, done
	case stored.Size >= in.Size:
		return translated, max(translated+2, c.storedAt[in.Addr]+float64(c.LoadStore.Forwarding))
	}
	return translated, max(done, c.storedAt[in.Addr]+float64(c.LoadStore.FailedForwarding))
}

func (c *plainCore) store(in simtest.Instruction, start float64) (translated float64) {
	translated = c.translate(in.Addr, start)
	c.end = max(c.end, c.line(in.Addr, translated))
	c.stores[entryOf(in.Addr)], c.storedAt[in.Addr] = in, start
	return translated
}

func (c *plainCore) branch(in simtest.Instruction, done float64) {
	if in.Taken {
		if c.FrontEnd.TakenEndsCycle {
			c.next = math.Ceil(c.next)
		}
		c.next = max(c.next, c.front)
		c.front = c.next + float64(c.FrontEnd.TakenInterval)
		if in.IP == c.lastTaken {
			c.front = c.next + float64(c.FrontEnd.LoopInterval)
		}
		c.lastTaken = in.IP
	}
	if c.outcomes.Predict(in.IP) != in.Taken {
		c.mispredictions++
		c.next = max(c.next, done+float64(c.FrontEnd.Penalty))
	}
	c.outcomes.Update(in.IP, in.Taken)
}

func TestScoreboardsAgreeWithAPlainModel(t *testing.T) {
	base := simtest.OnePass(t, "machine={l1i: {mshrs: 1024}, l1d: {size: 64KiB, policy: lru, mshrs: 1024}, l2: {mshrs: 1024, bank_occupancy: 0}, memory: {bus_occupancy: 0},"+
		"operations: {}, load_store: {}, front_end: {}, tlb: {first_entries: 1, second_entries: 4, second_ways: 4, walk: {interval: 0}}}").Machine
	base.FrontEnd.Custom = func() coresim.Predictor { return lastOutcome{} }
	rapid.Check(t, func(rt *rapid.T) {
		m, source := base, simtest.Shrinking(rt)
		d := source.Dice('m')
		m.Width, m.Window, m.InOrder = simtest.Pick(d, 1, 2, 4, 8), simtest.Pick(d, 0, 1, 5, 40, 300), simtest.Pick(d, false, false, true)
		m.InOrder = m.InOrder || m.Window == 0
		m.Operations.Integer.Interval, m.LoadStore.Forwarding = simtest.Pick[units.FractionalCycles](d, 0, 0.5, 1), simtest.Pick[units.FractionalCycles](d, 1, 6.5)
		m.FrontEnd.TakenEndsCycle = simtest.Pick(d, false, true)
		p := simtest.RandomProgram(source, 900)
		plain := &plainCore{
			Machine: m, values: map[uint8]float64{}, free: map[string]float64{}, lines: map[units.Addr]float64{},
			stores: map[units.Addr]simtest.Instruction{}, storedAt: map[units.Addr]float64{}, outcomes: lastOutcome{},
		}
		for _, in := range p {
			plain.run(in)
		}
		got := simtest.ReplayOn(t, m, arch.Options{}, simtest.Assemble(t, p.Write))
		if want := units.Cycle(math.Ceil(plain.end)); got.Cycles != want || got.Instructions != 900 || got.Mispredictions != plain.mispredictions {
			rt.Fatalf("got %d instructions in %d cycles with %d mispredictions, want %d cycles and %d", got.Instructions, got.Cycles, got.Mispredictions, want, plain.mispredictions)
		}
	})
}

// Explanations turn the hints off, so this also compares the hot loop with the slow steps.
func TestWhereTheCyclesWentAddsUpAndOptionsChangeNothing(t *testing.T) {
	traces := simtest.EveryKindOfTrace(t)
	rapid.Check(t, func(t *rapid.T) {
		spec := simtest.RandomContention(simtest.Shrinking(t), traces)
		spec.Machine.Window, spec.Warmup = max(1, spec.Machine.Window), arch.Warmup{}
		plain, explained := simtest.MustRun(t, spec, arch.Options{}), simtest.MustRun(t, spec, simtest.Everything)
		misses := int64(0)
		for _, site := range explained.MissSites {
			misses += site.L2Misses
		}
		if want := spec.Machine.SharedCounts(&plain.Tally).Misses; misses != want {
			t.Fatalf("the sites have %d misses, want %d", misses, want)
		}
		for i, task := range plain.Tasks {
			other := explained.Tasks[i]
			if !reflect.DeepEqual(simtest.Figures(task.Usage), simtest.Figures(other.Usage)) || task.Spent != other.Spent || task.Mispredictions != other.Mispredictions {
				t.Fatalf("without options: %+v\nwith: %+v", task.Usage, other.Usage)
			}
			if task.Spent.Total() != task.Cycles-task.SwitchCycles || slices.Min(simtest.Figures(task.Usage)) < 0 {
				t.Fatalf("the cycles do not add up: %+v", task.Usage)
			}
		}
	})
}

// Whatever is cut off is counted as undone, and a job that is cut into quanta takes as long as a whole one.
func TestQuantaLoseNoWorkAndNoTime(t *testing.T) {
	traces := simtest.EveryKindOfTrace(t)
	rapid.Check(t, func(t *rapid.T) {
		source := simtest.Shrinking(t)
		random := simtest.RandomRun(source, traces)
		spec := simtest.OnePass(t, "scheduler.execution=simulated")
		spec.Machine, spec.Workload = random.Machine, *random.Tasks[0].Workload
		spec.Machine.Window, spec.Machine.Clock, spec.Machine.Regulator = max(1, spec.Machine.Window), units.GHz, nil
		spec.Workload.Repeat, spec.Workload.Passes = "job", 0
		whole := simtest.MustRun(t, spec, arch.Options{})

		spec.Scheduler.Quantum = units.Duration(max(101, whole.Cycles/7))
		cut := spec
		cut.Scheduler.Execution = "declared"
		if got := simtest.MustRun(t, cut, arch.Options{}); got.L1D.Accesses+got.Undone != whole.L1D.Accesses {
			t.Fatalf("%d accesses and %d undone, of %d", got.L1D.Accesses, got.Undone, whole.L1D.Accesses)
		}
		spec.Tasks = slices.Clone(spec.Tasks)
		spec.Quanta, spec.Tasks[0].Cost, spec.Tasks[0].Period = 20, 20, 20
		if got := simtest.MustRun(t, spec, arch.Options{}); got.Cycles != whole.Cycles || got.Instructions != whole.Instructions || got.Tally != whole.Tally {
			t.Fatalf("in pieces: %+v\nwhole: %+v", got.Usage, whole.Usage)
		}
	})
}
