package memhier

import (
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/units"
)

// This file is what a replacement policy or a prefetcher of your own is written against.

// Line is the number of a line: its physical address over the line size. Neighbouring lines differ by 1.
type Line uint64

// Kind says why a request has come to a cache.
type Kind uint8

// The kinds. A load or store keeps its kind in the levels below the L1 that it missed. A fetch keeps it in the L2,
// and reaches an L3 as a DemandLoad.
const (
	DemandLoad Kind = iota
	DemandStore
	InstructionFetch
	// PrefetchFromAbove comes from the prefetcher of a level above, and OwnPrefetch from this cache's.
	PrefetchFromAbove
	OwnPrefetch
	// WriteBack is a victim of the level above that this cache lacks, and so takes in. It never hits.
	WriteBack
)

// Request is one request to a cache.
type Request struct {
	Line Line
	// IP is an address within the instruction that made the access, or that triggered the prefetch, and is the
	// same each time that the instruction runs. It is 0 for a write-back,
	// for a synthetic workload, and for a trace that has no such addresses.
	IP units.Addr
	// Cycle is when the request arrives. Out-of-order cores may present requests slightly out of order.
	Cycle units.Cycle
	// Task is the index of the task, or in a replay of the trace.
	Core, Task int
	Kind       Kind
	// MayBypass says that Policy.Victim may return Bypass. It is false in an inclusive level, which must hold
	// every line above it, and for a write-back and the cache's own prefetch, which have nowhere else to go.
	MayBypass bool
}

// Cache describes the cache that a policy or a prefetcher is built for.
type Cache struct {
	Sets, Ways int
	// Cores is how many cores the machine has, and so bounds Request.Core also in a private cache.
	Cores              int
	LineSize, PageSize units.Bytes
	// Degree is the cache's prefetch_degree.
	Degree int
	// Seed is for anything random, so that a run can be repeated.
	Seed uint64
}

// A Policy is a replacement policy that sees each request. One value serves one cache.
type Policy interface {
	// Hit says that a request found its line in this way.
	Hit(set, way int, r Request)
	// Victim is called for a miss if no way is empty. It returns one of the given ways, which are all those of the
	// set or those of a partition, in rising order. It may return Bypass if the request allows that.
	Victim(set int, among []int, r Request) int
	// Fill says that the request's line has entered this way. Whatever the way held before is gone.
	Fill(set, way int, r Request)
}

// Bypass is returned in place of a victim, and passes the line on without keeping it.
const Bypass = -1

// Outcome is what a request found in a cache.
type Outcome uint8

// The outcomes. A line that is still on its way counts as found.
const (
	Miss Outcome = iota
	Hit
	// PrefetchHit is the first hit on a line that this cache's prefetcher brought in.
	PrefetchHit
)

// A Prefetcher names lines to bring into a cache before they are asked for. One value serves one core in one cache,
// so a shared cache has one for each core.
type Prefetcher interface {
	// Access sees each hit and miss, and appends the lines to prefetch, the most wanted first. The cache drops
	// those that it has, those for which no MSHR is free and, where pages are placed, those in another page.
	Access(r Request, outcome Outcome, lines []Line) []Line
	// Fill sees each line that the core's misses and prefetches bring in. It is called when the line is asked for,
	// with the later cycle at which the data will arrive.
	Fill(r Request, arrives units.Cycle)
}

// An IPUser is a Policy or Prefetcher that says whether it needs Request.IP. If it does, a result warns of each
// task that has no instruction addresses. One that is no IPUser is taken to need them.
type IPUser interface {
	UsesIP() bool
}

// Parameters holds the values of a policy's or prefetcher's parameters, as a JSON object such as {"bits": 3}.
type Parameters = registry.Parameters

var (
	policies    = registry.New[CacheConfig, Cache, Policy]("replacement policy", "policy")
	prefetchers = registry.New[CacheConfig, Cache, Prefetcher]("prefetcher", "prefetch")
)

// RegisterPolicy makes a name a value of each cache's key policy. Call it from an init function.
//
// defaults is a struct, which may be empty. Each of its fields with a json tag is a parameter, which a file sets
// under the cache's key parameters; the tags range and doc are as in [CacheConfig]. RegisterPolicy panics if the
// name is taken, or is not lower-case letters, digits and hyphens.
func RegisterPolicy[P any](name string, defaults P, build func(Cache, P) Policy) {
	registry.Add(policies, name, defaults, build)
}

// RegisterPrefetcher is RegisterPolicy for each cache's key prefetch.
func RegisterPrefetcher[P any](name string, defaults P, build func(Cache, P) Prefetcher) {
	registry.Add(prefetchers, name, defaults, build)
}

// Registered returns the cache's policy and prefetcher, as far as they are registered ones. It is for this
// module's own packages, and may change.
func (c CacheConfig) Registered() (entries []registry.Entry) {
	if entry, isRegistered := policies.Find(c.Policy); isRegistered && c.Custom == nil {
		entries = append(entries, entry)
	}
	if entry, isRegistered := prefetchers.Find(c.Prefetch); isRegistered {
		entries = append(entries, entry)
	}
	return entries
}
