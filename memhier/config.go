package memhier

import (
	"cmp"
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// Config describes the caches and memory.
type Config struct {
	Line        units.Bytes  `json:"line" range:"16B..4KiB" doc:"The line size of every cache; a power of two."`
	L1I         CacheConfig  `json:"l1i" doc:"Each core's instruction cache."`
	L1D         CacheConfig  `json:"l1d" doc:"Each core's data cache."`
	LinkLatency units.Cycle  `json:"link_latency" range:"0..1e6" doc:"Cycles for a round trip between two levels."`
	L2          L2Config     `json:"l2" doc:"The shared cache or, with an l3, each core's own second level."`
	L3          *L2Config    `json:"l3,omitempty" doc:"A shared third level."`
	Memory      MemoryConfig `json:"memory" doc:"Main memory and its bus."`
	// These may be left zero.
	Page           units.Bytes `json:"page,omitempty" range:"16B..1GiB" doc:"The size of a page, a power of two; 4KiB if not given."`
	PagePlacement  string      `json:"page_placement,omitempty" enum:"contiguous random" doc:"How an address space lies in physical memory; contiguous if not given."`
	LinkOccupancy  units.Cycle `json:"link_occupancy,omitempty" range:"0..1e6" doc:"Cycles between two lines that one L1D gets."`
	WriteStreaming units.Lines `json:"write_streaming,omitempty" range:"0..1e6" doc:"After so many lines in a row have been written whole, the next are not read from memory; 0 for never."`
	Regulator      *Regulator  `json:"regulator,omitempty" doc:"Limits on each core's traffic to memory."`
}

// Shared returns the level that all cores share: the L3 if there is one, and otherwise the L2.
func (c *Config) Shared() *L2Config { return cmp.Or(c.L3, &c.L2) }

// SharedName returns "L2" or "L3".
func (c *Config) SharedName() string {
	if c.L3 != nil {
		return "L3"
	}
	return "L2"
}

// PageSize returns Page or, if that is not given, its default. It is for this module's own packages, and may change.
func (c *Config) PageSize() units.Bytes { return cmp.Or(c.Page, max(defaultPage, c.Line)) }

// CacheConfig describes one cache.
type CacheConfig struct {
	Size           units.Bytes `json:"size" range:"16B..1GiB" doc:"Capacity; a whole number of sets, which need not be a power of two."`
	Ways           int         `json:"ways" range:"1..4096" doc:"Associativity."`
	Policy         string      `json:"policy" enum:"lru random fifo plru=tree-plru srrip" doc:"Replacement policy."`
	Latency        units.Cycle `json:"latency" range:"1..1e6" doc:"Cycles for a hit."`
	MSHRs          int         `json:"mshrs" range:"1..1024" doc:"Miss registers: how many misses may be outstanding."`
	Prefetch       string      `json:"prefetch" enum:"none next-line stride" doc:"The prefetcher."`
	PrefetchDegree int         `json:"prefetch_degree" range:"1..64" doc:"Lines that the prefetcher runs ahead."`

	// Custom, if set, makes the replacement policy in place of the named one.
	Custom func(sets, ways int, seed uint64) Replacement `json:"-"`
}

// L2Config describes a level below the first.
type L2Config struct {
	CacheConfig
	Banks         int         `json:"banks" range:"1..256" doc:"Banks, interleaved by line."`
	BankOccupancy units.Cycle `json:"bank_occupancy" range:"0..1e6" doc:"Cycles for which an access keeps its bank busy."`
	Inclusive     bool        `json:"inclusive" doc:"Whether evicting a line also removes it from the levels above."`
	Partitions    []Partition `json:"partitions,omitempty" doc:"In the shared level: ways or colours set aside, in order; everyone else shares those left."`
	WriteBuffer   int         `json:"write_buffer,omitempty" range:"0..1024" doc:"How many lines may wait to be written back; 0 for no limit."`
	Blocking      bool        `json:"blocking,omitempty" doc:"Whether full miss registers or a full write buffer stop hits too."`
	DataOnly      bool        `json:"data_only,omitempty" doc:"Whether inclusion leaves the L1Is alone."`
	Exclusive     bool        `json:"exclusive,omitempty" doc:"Whether data enters only when the level above evicts it, and leaves when that asks for it."`
	Overtaking    int         `json:"overtaking,omitempty" range:"0..1e4" doc:"In the shared level: how many later writes go before a read for each that it finds waiting for the write buffer."`
}

// Partition sets ways or page colours aside for some cores or tasks. They fill only
// those, and hit in any.
// A task's own partition wins over its group's, and that over its core's.
type Partition struct {
	Ways   int      `json:"ways,omitempty" range:"1..4096" doc:"How many ways."`
	Colors int      `json:"colors,omitempty" range:"1..1024" doc:"How many page colours, of size / ways / page."`
	Cores  []int    `json:"cores,omitempty" range:"0..63" doc:"Cores that fill this part."`
	Groups []string `json:"groups,omitempty" doc:"Groups that fill this part."`
	Tasks  []string `json:"tasks,omitempty" doc:"Tasks that fill this part."`
	Mask   WayMask  `json:"mask,omitempty" doc:"Which ways, in hexadecimal as resctrl has them; masks may overlap."`
}

// MemoryConfig describes main memory. All times are in core cycles.
type MemoryConfig struct {
	Model        string      `json:"model" enum:"fixed banked=dram" doc:"One latency for all, or banks with row buffers."`
	BusOccupancy units.Cycle `json:"bus_occupancy" range:"0..1e6" doc:"Cycles for which a line keeps the memory bus busy."`
	Latency      units.Cycle `json:"latency" range:"1..1e6" doc:"Fixed model: cycles for a read on an idle bus."`
	Banks        int         `json:"banks" range:"1..1024" doc:"Banks, each with a row open; the fixed model needs them only for row_miss."`
	Row          units.Bytes `json:"row" range:"16B..1MiB" doc:"The size of a row; a multiple of the line."`
	Overhead     units.Cycle `json:"overhead" range:"0..1e6" doc:"Banked model: cycles in the controller and on the way."`
	CAS          units.Cycle `json:"cas" range:"1..1e6" doc:"Banked model: cycles to read from an open row."`
	RCD          units.Cycle `json:"rcd" range:"0..1e6" doc:"Banked model: cycles to open a row."`
	RP           units.Cycle `json:"rp" range:"0..1e6" doc:"Banked model: cycles to close a row."`
	RAS          units.Cycle `json:"ras" range:"0..1e6" doc:"Banked model: the fewest cycles between opening a row and closing it."`
	// These may be left zero.
	RowMiss    units.Cycle `json:"row_miss,omitempty" range:"0..1e6" doc:"Fixed model: cycles for which a line keeps the bus busy longer if its bank last served another row."`
	Turnaround units.Cycle `json:"turnaround,omitempty" range:"0..1e6" doc:"The same for a write after a read, or a read after a write."`
}

// DefaultConfig returns the paper's geometry with SESC's default timing. The
// banked model has DDR4-2400's timing at 5 GHz, and an overhead that makes a
// row conflict as slow as the fixed model.
func DefaultConfig() Config {
	cache := func(size units.Bytes, ways int, policy string, latency units.Cycle, mshrs int) CacheConfig {
		return CacheConfig{Size: size, Ways: ways, Policy: policy, Latency: latency, MSHRs: mshrs, Prefetch: "none", PrefetchDegree: 1}
	}
	return Config{
		Line:        64,
		L1I:         cache(16*units.KiB, 2, "lru", 2, 4),
		L1D:         cache(16*units.KiB, 4, "random", 2, 32),
		LinkLatency: 3,
		L2:          L2Config{CacheConfig: cache(2*units.MiB, 8, "lru", 10, 32), Banks: 4, BankOccupancy: 2, Inclusive: true},
		Memory: MemoryConfig{
			Model: "fixed", BusOccupancy: 32, Latency: 490,
			Banks: 16, Row: 8 * units.KiB, Overhead: 289, CAS: 67, RCD: 67, RP: 67, RAS: 163,
		},
	}
}

// DefaultL3 returns what an L3 has unless it is given otherwise.
func DefaultL3() L2Config {
	l3 := DefaultConfig().L2
	l3.Size, l3.Ways, l3.Latency = 8*units.MiB, 16, 30
	return l3
}

func (c L2Config) check(isLLC bool) fault.List {
	problems := keys.Check(c)
	if c.Exclusive && c.Inclusive {
		problems.Add("exclusive", "a level cannot be inclusive too; set inclusive: false")
	}
	if c.Overtaking > 0 && (!isLLC || c.WriteBuffer == 0) {
		problems.Add("overtaking", "only the shared level can have this, and it needs a write_buffer")
	}
	return problems
}

// Validate reports every reason why the hierarchy cannot be built for these
// cores and tasks.
func Validate(c Config, users taskmap.Map) error {
	problems := keys.Check(c)
	if len(problems) == 0 && bits.OnesCount64(uint64(c.Line)) != 1 {
		problems.Add("line", "%v is not a power of two", c.Line)
	}
	lineIsSound := len(problems) == 0
	check := func(key string, own fault.List, cache CacheConfig) {
		set := c.Line * units.Bytes(cache.Ways)
		if lineIsSound && len(own) == 0 && cache.Size%set != 0 {
			own.Add("size", "%v is not a whole number of sets of %d ways of %v lines; the next size that is would be %v",
				cache.Size, cache.Ways, c.Line, (cache.Size/set+1)*set)
		}
		problems.Merge(key, own.Err())
	}
	check("l1i", keys.Check(c.L1I), c.L1I)
	check("l1d", keys.Check(c.L1D), c.L1D)
	check("l2", c.L2.check(c.L3 == nil), c.L2.CacheConfig)
	if c.L3 != nil {
		check("l3", c.L3.check(true), c.L3.CacheConfig)
	}
	if c.Regulator != nil {
		problems.Merge("regulator", c.Regulator.check(users.Cores))
	}
	problems.Merge("memory", keys.Check(c.Memory).Err())
	if len(problems) > 0 {
		return problems
	}
	if c.Memory.hasRows() && c.Memory.Row%c.Line != 0 {
		problems.Add("memory.row", "%v is not a whole number of %v lines", c.Memory.Row, c.Line)
	}
	if bits.OnesCount64(uint64(c.PageSize())) != 1 || c.PageSize() < c.Line {
		problems.Add("page", "%v is not a power of two of at least a line", c.Page)
		return problems
	}
	private, shared := c.L1I.Size+c.L1D.Size, "l2"
	if c.L3 != nil {
		private, shared = private+c.L2.Size, "l3"
		if len(c.L2.Partitions) > 0 {
			problems.Add("l2.partitions", "with an l3 each core has an L2 of its own; partition the l3")
		}
	}
	if lines := (units.Bytes(users.Cores)*private + c.Shared().Size) / c.Line; lines > limits.MostLines {
		problems.Add("", "the caches hold %d lines in all, above the limit of %d", lines, limits.MostLines)
	}
	problems.Merge(shared+".partitions", c.Shared().checkPartitions(c.PageSize(), users.Cores, users.Tasks))
	return problems.Err()
}
