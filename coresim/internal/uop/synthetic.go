package uop

import "github.com/spreadsim/spreadsim/workloads"

const (
	accessesPerBlock = 32
	// MaxConvertedUops bounds a converted block: each access makes one uop, and perhaps one of the kind Nops.
	MaxConvertedUops = 2 * accessesPerBlock
)

// A Converter turns the accesses of a synthetic workload into blocks of uops, a few accesses at a time.
type Converter struct {
	// Pending holds the accesses that are still to convert.
	Pending []workloads.Access

	timings   *Timings
	chains    workloads.Chains
	nextChain int // the chain that the next load or store belongs to

	// Each block reuses these.
	block     Block
	uops      []Uop
	addresses [accessesPerBlock]uint64
}

// NewConverter returns a converter for a workload with the given pointer chains, or with none.
func NewConverter(timings *Timings, chains workloads.Chains) Converter {
	return Converter{timings: timings, chains: chains}
}

// StartPass makes the next load or store belong to the first chain.
func (c *Converter) StartPass() { c.nextChain = 0 }

// NextBlock converts the first few pending accesses, of which there must be at least one. It returns their block and
// the first of the block's words, which stay valid until the next call.
func (c *Converter) NextBlock() (block *Block, words *uint64) {
	accesses := c.Pending[:min(len(c.Pending), accessesPerBlock)]
	c.Pending = c.Pending[len(accesses):]
	uops := c.uops[:0]
	fetches := uint32(0)
	for i := range accesses {
		a := &accesses[i]
		uops = append(uops, Uop{})
		c.addresses[i] = uint64(a.Addr)
		u := &uops[len(uops)-1]
		c.convert(u, a)
		u.AddressIndex = uint16(i)
		u.Places = c.timings.placesOf(0)
		u.FetchesBefore = fetches
		if u.NeedsFetch {
			fetches++
		}
		if a.Instructions > 0 {
			u.Slot = c.timings.Slot
			u.Instructions = 1
		}
		if a.Instructions > 1 {
			nops := newUop(Nops, a.Addr, instant())
			nops.NopCount = a.Instructions - 1
			nops.FetchesBefore = fetches
			uops = append(uops, nops)
		}
	}
	c.uops = uops
	c.block = newBlock(uops, fetches)
	return &c.block, &c.addresses[0]
}

// convert fills in the uop of one access.
func (c *Converter) convert(u *Uop, a *workloads.Access) {
	switch a.Op {
	case workloads.Load, workloads.DependentLoad:
		u.init(Load, a.Addr, c.timings.load)
		if a.Op == workloads.DependentLoad && c.chains.Count == 0 {
			u.Kind = BlockingLoad
		}
		c.addToChain(u, a)
	case workloads.Store:
		u.init(Store, a.Addr, c.timings.store)
		c.addToChain(u, a)
	case workloads.CopyBack:
		u.init(CopyBack, a.Addr, instant())
		u.Size = 1
	case workloads.CopyBackAll:
		u.init(CopyBack, a.Addr, instant())
	case workloads.Invalidate:
		u.init(Invalidate, a.Addr, instant())
		u.Size = 1
	case workloads.InvalidateAll:
		u.init(Invalidate, a.Addr, instant())
	default:
		u.init(Compute, a.Addr, instant())
		u.NeedsFetch = a.Op == workloads.Fetch
	}
}

// addToChain gives each chain of a pointer chase a register, which each of its loads writes and the next one reads.
func (c *Converter) addToChain(u *Uop, a *workloads.Access) {
	if c.chains.Count == 0 {
		return
	}
	u.Results[0] = firstArchitectural + Register(c.nextChain)
	if c.chains.IsChained(a) {
		u.Sources[0] = u.Results[0]
	}
	c.nextChain = (c.nextChain + 1) % c.chains.Step
}
