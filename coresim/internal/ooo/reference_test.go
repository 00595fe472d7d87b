package ooo_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 150) }

// lastOutcome predicts that a branch does what it did last.
type lastOutcome map[units.Addr]bool

func (l lastOutcome) Predict(branch units.Addr) bool { return l[branch] }

func (l lastOutcome) Update(branch units.Addr, taken bool) { l[branch] = taken }

// A plainCore follows docs/model.md, one instruction at a time, and keeps its times in cycles. Its caches evict
// nothing and have no queues, so a line takes 505 cycles the first time and 2 after that.
type plainCore struct {
	arch.Machine
	nextDispatch    float64
	nextTakenBranch float64
	end             float64 // when everything so far is done
	fetchRestart    float64
	retireTimes     []float64
	writersRetire   []float64
	stores          []plainStore
	registerReady   map[uint8]float64
	unitFree        map[string]float64
	lineArrives     map[units.Addr]float64
	storeBuffer     map[units.Addr]simtest.Instruction // by storeBufferEntry
	storedAt        map[units.Addr]float64
	pages           []units.Addr // the most recently used first
	lastTakenBranch units.Addr
	predictor       lastOutcome
	mispredictions  int64
}

type plainStore struct {
	simtest.Instruction
	addressReady float64
}

func newPlainCore(m arch.Machine) *plainCore {
	return &plainCore{
		Machine:       m,
		registerReady: map[uint8]float64{},
		unitFree:      map[string]float64{},
		lineArrives:   map[units.Addr]float64{},
		storeBuffer:   map[units.Addr]simtest.Instruction{},
		storedAt:      map[units.Addr]float64{},
		predictor:     lastOutcome{},
	}
}

// access returns when an access that starts now has its line.
func (c *plainCore) access(addr units.Addr, now float64) float64 {
	line := addr / 64
	if _, isCached := c.lineArrives[line]; !isCached {
		c.lineArrives[line] = math.Floor(now) + 505
	}
	return now + max(2, c.lineArrives[line]-math.Floor(now))
}

// translate returns when an access has its physical address. The TLB's first level holds one page.
func (c *plainCore) translate(addr units.Addr, now float64) float64 {
	page := addr / 4096
	age := slices.Index(c.pages, page)
	if age >= 0 {
		c.pages = slices.Delete(c.pages, age, age+1)
	}
	c.pages = slices.Insert(c.pages, 0, page)
	switch {
	case age == 0:
		return now
	case age > 0 && age < c.TLB.SecondEntries:
		return now + float64(c.TLB.SecondLatency)
	}
	return now + float64(c.TLB.SecondLatency+c.TLB.Walk.Latency)
}

func (c *plainCore) run(in simtest.Instruction) {
	dispatch := c.nextDispatch
	if c.Window > 0 && len(c.retireTimes) >= c.Window {
		dispatch = max(dispatch, c.retireTimes[len(c.retireTimes)-c.Window])
	}
	// A fetch is pipelined, so the 2 cycles of a hit cost nothing.
	lead := min(float64(c.FrontEnd.FetchAhead), math.Floor(dispatch)-math.Floor(c.fetchRestart))
	if fetched := c.access(in.IP, math.Floor(dispatch)) - 2 - lead; fetched > math.Floor(dispatch) {
		dispatch = fetched
	}
	timing := map[string]coresim.Timing{
		"add":      c.Operations.Integer,
		"multiply": c.Operations.Multiply,
		"root":     c.Operations.DoubleRoot,
		"branch":   {Latency: 1, Interval: c.FrontEnd.BranchInterval},
		"load":     {Interval: c.LoadStore.LoadInterval},
		"store":    {Interval: c.LoadStore.StoreInterval},
	}[in.Kind]
	start := max(math.Floor(max(dispatch, c.unitFree[in.Kind])), c.registerReady[in.A])
	done := start + float64(timing.Latency)
	switch in.Kind {
	case "load":
		issued := start
		start, done = c.load(in, start)
		value := done
		if c.isRenamed(in) {
			value = max(issued, c.storedAt[in.Addr])
		}
		c.registerReady[in.Result] = value
	case "store":
		start = c.store(in, max(start, c.registerReady[in.Result]))
		done = start
	case "branch":
	default:
		start = max(start, c.registerReady[in.B])
		done = start + float64(timing.Latency)
		c.registerReady[in.Result] = done
	}
	if c.InOrder {
		dispatch = max(dispatch, start)
	}
	c.unitFree[in.Kind] = max(c.unitFree[in.Kind], dispatch) + float64(timing.Interval)

	slot := 1 / float64(c.Width)
	lastRetire := 0.0
	if len(c.retireTimes) > 0 {
		lastRetire = c.retireTimes[len(c.retireTimes)-1]
	}
	retire := max(lastRetire+slot, done)
	c.retireTimes = append(c.retireTimes, retire)
	c.nextDispatch = dispatch + slot
	c.end = max(c.end, retire)
	if in.Kind != "store" && in.Kind != "branch" {
		c.writersRetire = append(c.writersRetire, retire)
	}
	if oldest := len(c.writersRetire) - c.IntegerWriters; !c.InOrder && c.IntegerWriters > 0 && oldest >= 0 {
		c.nextDispatch = max(c.nextDispatch, c.writersRetire[oldest])
	}
	if in.Kind == "branch" {
		c.branch(in, done)
	}
}

// storeBufferEntry has the real store buffer's hash, so that the same stores displace each other.
func storeBufferEntry(addr units.Addr) units.Addr {
	return (addr/4 + addr/2048*0x9e3779b97f4a7c15>>55) % 512
}

func (c *plainCore) load(in simtest.Instruction, start float64) (translated, done float64) {
	translated = c.translate(in.Addr, start)
	done = c.access(in.Addr, translated)
	stored, isStored := c.storeBuffer[storeBufferEntry(in.Addr)]
	switch {
	case !isStored || stored.Addr != in.Addr:
		return translated, done
	case stored.Size >= in.Size:
		return translated, max(translated+2, c.storedAt[in.Addr]+float64(c.LoadStore.Forwarding))
	}
	return translated, max(done, c.storedAt[in.Addr]+float64(c.LoadStore.FailedForwarding))
}

// isRenamed looks for the latest store to a load's address among the last few.
func (c *plainCore) isRenamed(in simtest.Instruction) bool {
	if c.InOrder || c.storeBuffer[storeBufferEntry(in.Addr)].Addr != in.Addr {
		return false
	}
	for _, s := range slices.Backward(c.stores[max(0, len(c.stores)-c.LoadStore.RenamedStores):]) {
		if s.Addr == in.Addr {
			return s.Size >= in.Size && s.A == in.A && s.addressReady == c.registerReady[in.A]
		}
	}
	return false
}

func (c *plainCore) store(in simtest.Instruction, start float64) (translated float64) {
	translated = c.translate(in.Addr, start)
	c.end = max(c.end, c.access(in.Addr, translated))
	c.storeBuffer[storeBufferEntry(in.Addr)] = in
	c.storedAt[in.Addr] = start
	c.stores = append(c.stores, plainStore{in, c.registerReady[in.A]})
	return translated
}

func (c *plainCore) branch(in simtest.Instruction, resolved float64) {
	if in.Taken {
		if c.FrontEnd.TakenEndsCycle {
			c.nextDispatch = math.Ceil(c.nextDispatch)
		}
		c.nextDispatch = max(c.nextDispatch, c.nextTakenBranch)
		interval := c.FrontEnd.TakenInterval
		if in.IP == c.lastTakenBranch {
			interval = c.FrontEnd.LoopInterval
		}
		c.nextTakenBranch = c.nextDispatch + float64(interval)
		c.lastTakenBranch = in.IP
	}
	if c.predictor.Predict(in.IP) != in.Taken {
		c.mispredictions++
		c.fetchRestart = resolved + float64(c.FrontEnd.Penalty)
		c.nextDispatch = max(c.nextDispatch, c.fetchRestart)
	}
	c.predictor.Update(in.IP, in.Taken)
}

// spill moves a program's accesses to a few words, most of them by registers that never change, as in a stack frame.
func spill(program simtest.Program) {
	for i := range program {
		if in := &program[i]; in.Kind == "load" || in.Kind == "store" {
			in.Addr = 1<<20 + in.Addr%32
			in.A = []uint8{0, 40, 40, 40, 40, 41, 38, 38}[in.A%8]
		}
	}
}

// addRenamingAndFetchAhead sets the keys that the random machines leave off.
func addRenamingAndFetchAhead(m *arch.Machine, d *simtest.Dice) {
	m.IntegerWriters = simtest.Pick(d, 0, 2, 30)
	m.LoadStore = new(coresim.DefaultLoadStore())
	m.LoadStore.RenamedStores = simtest.Pick(d, 0, 40)
	m.FrontEnd = cmp.Or(m.FrontEnd, new(coresim.DefaultFrontEnd()))
	m.FrontEnd.FetchAhead = simtest.Pick[units.Cycle](d, 0, 12)
}

func TestTheCoreAgreesWithAPlainModel(t *testing.T) {
	const length = 900
	base := simtest.OnePass(t, `machine={l1i: {mshrs: 1024}, l1d: {size: 64KiB, policy: lru, mshrs: 1024},`+
		`l2: {mshrs: 1024, bank_occupancy: 0}, memory: {bus_occupancy: 0},`+
		`operations: {}, load_store: {}, front_end: {},`+
		`tlb: {first_entries: 1, second_entries: 4, second_ways: 4, walk: {interval: 0}}}`).Machine
	base.FrontEnd.Custom = func() coresim.Predictor { return lastOutcome{} }
	rapid.Check(t, func(rt *rapid.T) {
		source := simtest.Shrinking(rt)
		d := source.Dice('m')
		m := base
		m.Width = simtest.Pick(d, 1, 2, 4, 8)
		m.Window = simtest.Pick(d, 0, 1, 5, 40, 300)
		m.InOrder = simtest.Pick(d, false, false, true) || m.Window == 0
		m.Operations.Integer.Interval = simtest.Pick[units.FractionalCycles](d, 0, 0.5, 1)
		m.LoadStore.Forwarding = simtest.Pick[units.FractionalCycles](d, 1, 6.5)
		m.FrontEnd.TakenEndsCycle = simtest.Pick(d, false, true)
		m.FrontEnd.FetchAhead = simtest.Pick[units.Cycle](d, 0, 12, 600)
		m.IntegerWriters = simtest.Pick(d, 0, 1, 3, 25)
		m.LoadStore.RenamedStores = simtest.Pick(d, 0, 1, 3, 12)
		program := simtest.RandomProgram(source, length)
		if simtest.Pick(d, false, true) {
			spill(program)
		}

		plain := newPlainCore(m)
		for _, in := range program {
			plain.run(in)
		}
		want := units.Cycle(math.Ceil(plain.end))
		got := simtest.ReplayOn(t, m, arch.Options{}, simtest.Assemble(t, program.Write))
		if got.Cycles != want || got.Instructions != length || got.Mispredictions != plain.mispredictions {
			rt.Fatalf("got %d instructions in %d cycles with %d mispredictions, want %d cycles and %d",
				got.Instructions, got.Cycles, got.Mispredictions, want, plain.mispredictions)
		}
	})
}

// Explanations turn the L0 filters off, so this also compares the fast path with the full path.
func TestTheCPIStackAddsUpAndOptionsChangeNothing(t *testing.T) {
	traces := simtest.EveryKindOfTrace(t)
	rapid.Check(t, func(t *rapid.T) {
		source := simtest.Shrinking(t)
		spec := simtest.RandomContention(source, traces)
		addRenamingAndFetchAhead(&spec.Machine, source.Dice('k'))
		spec.Machine.Window = max(1, spec.Machine.Window)
		spec.Warmup = arch.Warmup{}
		plain := simtest.MustRun(t, spec, arch.Options{})
		explained := simtest.MustRun(t, spec, simtest.Everything)
		misses := int64(0)
		for _, site := range explained.MissSites {
			misses += site.L2Misses
		}
		if want := spec.Machine.SharedCounts(&plain.Tally).Misses; misses != want {
			t.Fatalf("the sites have %d misses, want %d", misses, want)
		}
		for i, task := range plain.Tasks {
			other := explained.Tasks[i]
			sameFigures := slices.Equal(simtest.Figures(task.Usage), simtest.Figures(other.Usage))
			if !sameFigures || task.Spent != other.Spent || task.Mispredictions != other.Mispredictions {
				t.Fatalf("without options: %+v\nwith: %+v", task.Usage, other.Usage)
			}
			if task.Spent.Total() != task.Cycles-task.SwitchCycles || slices.Min(simtest.Figures(task.Usage)) < 0 {
				t.Fatalf("the cycles do not add up: %+v", task.Usage)
			}
		}
	})
}

// Whatever is cut off is counted as undone, and a job that is split into quanta takes as long as a whole one.
func TestQuantaLoseNoWorkAndNoTime(t *testing.T) {
	traces := simtest.EveryKindOfTrace(t)
	rapid.Check(t, func(t *rapid.T) {
		source := simtest.Shrinking(t)
		random := simtest.RandomRun(source, traces)
		addRenamingAndFetchAhead(&random.Machine, source.Dice('k'))
		spec := simtest.OnePass(t, "scheduler.execution=simulated")
		spec.Machine = random.Machine
		spec.Machine.Window = max(1, spec.Machine.Window)
		spec.Machine.Clock = units.GHz
		spec.Machine.Regulator = nil
		spec.Workload = *random.Tasks[0].Workload
		spec.Workload.Repeat = "job"
		spec.Workload.Passes = 0
		whole := simtest.MustRun(t, spec, arch.Options{})

		// At 1 GHz, a duration in nanoseconds is also a number of cycles.
		spec.Scheduler.Quantum = units.Duration(max(101, whole.Cycles/7))
		cut := spec
		cut.Scheduler.Execution = "declared"
		if got := simtest.MustRun(t, cut, arch.Options{}); got.L1D.Accesses+got.Undone != whole.L1D.Accesses {
			t.Fatalf("%d accesses and %d undone, of %d", got.L1D.Accesses, got.Undone, whole.L1D.Accesses)
		}

		spec.Tasks = slices.Clone(spec.Tasks)
		spec.Quanta, spec.Tasks[0].Cost, spec.Tasks[0].Period = 20, 20, 20
		got := simtest.MustRun(t, spec, arch.Options{})
		if got.Cycles != whole.Cycles || got.Instructions != whole.Instructions || got.Tally != whole.Tally {
			t.Fatalf("in pieces: %+v\nwhole: %+v", got.Usage, whole.Usage)
		}
	})
}
