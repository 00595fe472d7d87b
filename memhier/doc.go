// Package memhier models private caches, a shared last-level cache (LLC), and memory. The LLC is the L3
// if the machine has one, and otherwise the L2.
//
// The model keeps tags, not data, and has no events. An access changes the tags when it issues and
// returns the cycle at which it completes, so callers must present accesses in time order. Only
// out-of-order cores need not: for them, banks and the memory bus keep reservation tables.
//
// Other modules use [Config], [Counts] and, to add their own, [Policy] and [Prefetcher].
// [Hierarchy], [Port], [L0Filter],
// [Permission] and [Source] are for package coresim, and may change.
//
// # Files
//
// This is one package because the hot path reads private fields of nearly every part. A file's prefix
// says which part it belongs to.
//
//	config*       the keys of a machine file, and their validation
//	hierarchy     building the caches of a chip
//	port*         a core's interface: loads, stores and fetches, the L0 filter, page placement
//	access*       the path of a request through the levels, and of a victim out of them
//	level*        a cache's timing: banks, MSHRs (miss status holding registers), prefetchers
//	cache*        a tag array: lines, set headers and partial tags
//	extension*    the interfaces of policies and prefetchers that are registered by name
//	replacement*  the replacement policies, one to a file
//	coherence*    MESI, inclusion, exclusion, and a trace's cache commands
//	partition*    the LLC's ways and page colours, divided among tasks and cores
//	memory*       DRAM and its bus, and the bandwidth regulator
//	reservation   the reservation table of a bank, a link or the bus
//	log*          the log of what reaches the LLC, and its replay through another LLC, for estimates
//	stats*        counters, and what explains them: miss kinds, sharing, shadow tags
//
// # One load, from the port to memory
//
//  1. The core may first ask its L0 filter (port_filter.go), which remembers where recently used lines
//     lie in the L1. If the line is still there, the load is a hit and the port is not called.
//  2. [Port.Serve] (for the simple core, [Port.Load] or [Port.Access]) calls access (access.go) on the L1D,
//     which turns the address into a line number.
//  3. access reads the set header (cache_header.go), and compares the line's one-byte partial tag with
//     those of all ways at once. Only a way that matches has its full tag read. A hit ends here.
//  4. A miss waits for a free MSHR (level_mshr.go). Then access calls itself on the level below, where
//     the request first waits for its bank. A hit in an inclusive LLC snoops the line's sharers. With any
//     other LLC, the cores that have run in the address space are snooped first (coherence.go).
//  5. A miss in the LLC reads memory (memory.go), which adds its latency and any wait for the bus.
//  6. As the calls return, each level chooses a victim (replacement.go), puts the new line in its way,
//     writes the victim back if it is dirty (access_evict.go), and holds the MSHR until the data arrives.
//     The line has its tag at once and remembers when its data arrives, so a later access merges with
//     the miss.
//  7. The prefetchers that the load triggered run last (level_prefetch.go).
//
// # Fast paths
//
// A fast path is a shorter way to the same result. Each stands beside the full path that it must equal,
// and its comment names that path. The main ones are the fast variants of access (access_variants.go),
// fast eviction (access_evict.go), and the L0 filter (port_filter.go).
package memhier
