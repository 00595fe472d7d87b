package memhier

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// This file is a plain model of a machine, into which the tests of the built-in policies and prefetchers put theirs.
// Each core has L1s of one line and lines of its own. The shared L2 is not inclusive, and nothing ever queues.

// tracedMachine returns a hierarchy of that kind, whose tasks have instruction addresses.
func tracedMachine(t interface{ Fatal(...any) }, cores int, change func(*L2Config)) *Hierarchy {
	c := DefaultConfig()
	for _, l1 := range []*CacheConfig{&c.L1I, &c.L1D} {
		l1.Size, l1.Ways, l1.MSHRs = 64, 1, 1024
	}
	c.L2.Inclusive = false
	c.L2.MSHRs = 1024
	c.L2.BankOccupancy = 0
	c.Memory.BusOccupancy = 0
	change(&c.L2)
	users := taskmap.Map{Cores: cores, Tasks: slices.Repeat([]taskmap.Task{{RunsTrace: true}}, cores)}
	if err := Validate(c, users); err != nil {
		t.Fatal(err)
	}
	h := New(c, users, false)
	for core := range cores {
		h.Port(core).Bind(core)
	}
	return h
}

// plainMissCycles is how long the L2 takes to get a line.
const plainMissCycles = 500

type plainRequest struct {
	core, line, ip, now int
	kind                Kind
}

type plainBlock struct {
	line           int
	isUnusedAhead  bool // prefetched, and not hit since
	rrpv           int
	signature      uint64
	isReReferenced bool
}

type plainRRIP interface {
	inserted(b *plainBlock, set int, r plainRequest)
	referenced(b *plainBlock)
	evicted(b *plainBlock)
}

type plainPrefetcher interface {
	wanted(r plainRequest, outcome Outcome) []int
	prefetched(trigger plainRequest)
}

type plainL1 struct {
	line    int
	isDirty bool
}

type plainMachine struct {
	sets               int
	waysOf             [][]int // by core
	blocks             map[[2]int]*plainBlock
	l1i, l1d           map[int]plainL1
	policy             plainRRIP
	prefetchers        []plainPrefetcher // by core, or none
	misses, prefetches int64
}

func (m *plainMachine) find(line int) *plainBlock {
	for way := range 8 {
		if b := m.blocks[[2]int{line % m.sets, way}]; b != nil && b.line == line {
			return b
		}
	}
	return nil
}

// makeRoom returns an empty way, or else searches for a prediction of 3 and increments all until there is one.
func (m *plainMachine) makeRoom(set int, ways []int) int {
	for _, way := range ways {
		if m.blocks[[2]int{set, way}] == nil {
			return way
		}
	}
	for {
		for _, way := range ways {
			if b := m.blocks[[2]int{set, way}]; b.rrpv == 3 {
				m.policy.evicted(b)
				return way
			}
		}
		for _, way := range ways {
			m.blocks[[2]int{set, way}].rrpv++
		}
	}
}

func (m *plainMachine) insert(r plainRequest) {
	set := r.line % m.sets
	b := &plainBlock{line: r.line, isUnusedAhead: r.kind == OwnPrefetch}
	m.blocks[[2]int{set, m.makeRoom(set, m.waysOf[r.core])}] = b
	m.policy.inserted(b, set, r)
}

func (m *plainMachine) lookUp(r plainRequest) Outcome {
	b := m.find(r.line)
	if b == nil {
		m.misses++
		m.insert(r)
		return Miss
	}
	b.rrpv = 0
	m.policy.referenced(b)
	if b.isUnusedAhead {
		b.isUnusedAhead = false
		return PrefetchHit
	}
	return Hit
}

func (m *plainMachine) serve(r plainRequest) {
	l1 := m.l1d
	if r.kind == InstructionFetch {
		l1 = m.l1i
	}
	old := l1[r.core]
	l1[r.core] = plainL1{r.line, r.kind == DemandStore || old.line == r.line && old.isDirty}
	if old.line == r.line {
		return
	}
	outcome := m.lookUp(r)
	if old.isDirty && m.find(old.line) == nil {
		m.insert(plainRequest{core: r.core, line: old.line, kind: WriteBack})
	}
	if m.prefetchers == nil {
		return
	}
	for _, line := range m.prefetchers[r.core].wanted(r, outcome) {
		if m.find(line) == nil {
			m.prefetches++
			m.insert(plainRequest{core: r.core, line: line, ip: r.ip, kind: OwnPrefetch})
			m.prefetchers[r.core].prefetched(r)
		}
	}
}

type plainNextLine struct{}

func (plainNextLine) prefetched(plainRequest) {}

func (plainNextLine) wanted(r plainRequest, outcome Outcome) []int {
	if outcome == Hit {
		return nil
	}
	return []int{r.line + 1}
}

// A plainPair is a hierarchy and its model.
type plainPair struct {
	real  *Hierarchy
	model *plainMachine
	cores int
}

// drawPlainPair draws the cores, the L2's geometry and perhaps a partition. An L2 for which change names no
// prefetcher may get next-line. The caller adds the models of what it names.
func drawPlainPair(t *rapid.T, parameters map[string]int, change func(*L2Config)) plainPair {
	cores := rapid.IntRange(1, 3).Draw(t, "cores")
	ways := rapid.IntRange(1, 6).Draw(t, "ways")
	m := &plainMachine{
		sets:   rapid.SampledFrom([]int{8, 1, 3, 4, 13, 16, 32}).Draw(t, "sets"),
		waysOf: make([][]int, cores),
		blocks: map[[2]int]*plainBlock{},
		l1i:    map[int]plainL1{},
		l1d:    map[int]plainL1{},
	}
	// Core 0 has the ways of the mask, and the other cores have the rest.
	mask := rapid.IntRange(0, 1<<ways-2).Draw(t, "mask")
	for core := range cores {
		for way := range ways {
			if mask == 0 || (mask>>way&1 == 1) == (core == 0) {
				m.waysOf[core] = append(m.waysOf[core], way)
			}
		}
	}
	values := map[string]string{}
	for name, value := range parameters {
		values[name] = fmt.Sprint(value)
	}
	h := tracedMachine(t, cores, func(c *L2Config) {
		c.Size, c.Ways = units.Bytes(64*m.sets*ways), ways
		c.Parameters = registry.ParametersOf(values)
		if mask != 0 {
			c.Partitions = []Partition{{Mask: WayMask(mask), Cores: []int{0}}}
		}
		change(c)
		if c.Prefetch == "none" && rapid.Bool().Draw(t, "next-line") {
			c.Prefetch = "next-line"
			m.prefetchers = slices.Repeat([]plainPrefetcher{plainNextLine{}}, cores)
		}
	})
	return plainPair{h, m, cores}
}

// A plainBurst is a few accesses of one instruction, a stride apart.
type plainBurst struct {
	Core, IP, Start, Stride, Length, Gap int
	Kind                                 Kind
}

func (p plainPair) bursts(lines int) *rapid.Generator[plainBurst] {
	kinds := rapid.SampledFrom([]Kind{DemandLoad, DemandStore, DemandLoad, InstructionFetch})
	starts := evenlyBelow(lines)
	return rapid.Custom(func(t *rapid.T) plainBurst {
		return plainBurst{
			Core:   rapid.IntRange(0, p.cores-1).Draw(t, "core"),
			IP:     rapid.IntRange(0, 5).Draw(t, "instruction"),
			Start:  starts.Draw(t, "start"),
			Stride: rapid.IntRange(-2, 4).Draw(t, "stride"),
			Length: rapid.IntRange(1, 12).Draw(t, "length"),
			Gap:    50 * rapid.IntRange(1, 12).Draw(t, "gap"),
			Kind:   kinds.Draw(t, "kind"),
		}
	})
}

// check runs a drawn stream on both. They must miss and prefetch alike at each access, and end with the same lines.
func (p plainPair) check(t *rapid.T) {
	permissions := map[Kind]Permission{DemandStore: ToWrite, InstructionFetch: ToFetch}
	lines := rapid.SampledFrom([]int{40, 8, 200}).Draw(t, "lines")
	now := 0
	for i, burst := range drawLong(t, p.bursts(lines), 75, "bursts") {
		port := p.real.Port(burst.Core)
		first := (burst.Core+1)<<20 + burst.Start
		if burst.Kind == InstructionFetch {
			first += 1 << 19
		}
		for n := range burst.Length {
			now += burst.Gap
			line := first + n*burst.Stride
			r := plainRequest{core: burst.Core, line: line, ip: 4 * burst.IP, now: now, kind: burst.Kind}
			port.SetIP(units.Addr(r.ip))
			port.Serve(lineAt(r.line), permissions[r.kind], units.Cycle(now))
			p.model.misses, p.model.prefetches = 0, 0
			p.model.serve(r)
			counts := port.Drain().L2
			got, want := [2]int64{counts.Misses, counts.Prefetches}, [2]int64{p.model.misses, p.model.prefetches}
			if got != want {
				t.Fatalf("burst %d, %+v: misses and prefetches are %v, want %v", i, r, got, want)
			}
		}
	}
	for _, b := range p.model.blocks {
		if p.real.llc.peek(tag{number: uint64(b.line)}) == nil {
			t.Fatal("the L2 ends with other lines than the model")
		}
	}
}

// A loadDriver issues loads at a steady pace.
type loadDriver struct {
	*Hierarchy
	now, gap units.Cycle
}

func driveLoads(t *testing.T, cores int, gap units.Cycle, change func(*L2Config)) *loadDriver {
	return &loadDriver{Hierarchy: tracedMachine(t, cores, change), gap: gap}
}

func (d *loadDriver) load(core int, ip units.Addr, line int) {
	d.now += d.gap
	d.Port(core).SetIP(ip)
	d.Port(core).Load(lineAt(line), d.now)
}

// measure runs some rounds to warm up and as many again, and returns core 0's L2 counts for those.
func (d *loadDriver) measure(rounds int, round func(number int)) Counts {
	for number := range 2 * rounds {
		if number == rounds {
			d.Port(0).Drain()
		}
		round(number)
	}
	var counts Counts
	counts.Add(d.Port(0).Drain().L2)
	return counts
}

func TestTheBuiltInsSayWhetherTheyUseInstructionAddresses(t *testing.T) {
	for names, want := range map[[2]string]string{
		{"drrip", "best-offset"}: `[]`,
		{"ship", "ip-stride"}:    `[the replacement policy "ship" the prefetcher "ip-stride"]`,
	} {
		h := tracedMachine(t, 1, func(c *L2Config) { c.Policy, c.Prefetch = names[0], names[1] })
		expect(t, "users", fmt.Sprint(h.IPUsers()), want)
	}
}

func TestTheBuiltInsAllocateNothingForARequest(t *testing.T) {
	for policy, prefetch := range map[string]string{"drrip": "best-offset", "ship": "ip-stride"} {
		d := driveLoads(t, 1, 100, func(c *L2Config) { c.Size, c.Policy, c.Prefetch = 4*units.KiB, policy, prefetch })
		allocations := testing.AllocsPerRun(2, func() {
			for line := range 5000 {
				d.load(0, 4, line)
			}
		})
		expect(t, policy+" and "+prefetch, allocations, 0)
	}
}
