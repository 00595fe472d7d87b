package memhier

import (
	"cmp"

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

// Shared returns the last-level cache, which all cores share: the L3 if there is one, and otherwise the L2.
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
	// These may be left zero.
	PrefetchStreams int        `json:"prefetch_streams,omitempty" range:"1..16" doc:"How many streams the stride prefetcher can follow in one region of 1,024 lines; 1 if not given."`
	Parameters      Parameters `json:"parameters,omitempty" doc:"The values of the parameters of the policy and the prefetcher, if those have any."`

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

// Partition sets ways or page colours of the last-level cache aside for some cores or tasks. They fill
// only that part, but hit anywhere. A task's own partition wins over its group's, and its group's over
// its core's.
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

	WritesMissRows bool `json:"writes_miss_rows,omitempty" doc:"Fixed model: whether every write costs row_miss, even in the row that its bank served last."`
}

// DefaultConfig returns the paper's geometry with SESC's default timing. The
// banked model has DDR4-2400's timing at 5 GHz, and an overhead that makes a
// row conflict as slow as the fixed model.
func DefaultConfig() Config {
	cache := func(size units.Bytes, ways int, policy string, latency units.Cycle, mshrs int) CacheConfig {
		return CacheConfig{
			Size: size, Ways: ways, Policy: policy, Latency: latency, MSHRs: mshrs,
			Prefetch: "none", PrefetchDegree: 1,
		}
	}
	return Config{
		Line:        64,
		L1I:         cache(16*units.KiB, 2, "lru", 2, 4),
		L1D:         cache(16*units.KiB, 4, "random", 2, 32),
		LinkLatency: 3,
		L2: L2Config{
			CacheConfig: cache(2*units.MiB, 8, "lru", 10, 32),
			Banks:       4, BankOccupancy: 2, Inclusive: true,
		},
		Memory: MemoryConfig{
			Model: "fixed", BusOccupancy: 32, Latency: 490,
			Banks: 16, Row: 8 * units.KiB, Overhead: 289, CAS: 67, RCD: 67, RP: 67, RAS: 163,
		},
	}
}

// DefaultL3 returns the values of an L3's keys that a machine leaves out.
func DefaultL3() L2Config {
	l3 := DefaultConfig().L2
	l3.Size = 8 * units.MiB
	l3.Ways = 16
	l3.Latency = 30
	return l3
}
