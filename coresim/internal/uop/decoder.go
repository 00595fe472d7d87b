package uop

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A Decoder turns each basic block of a trace into uops, the first time that the block runs.
type Decoder struct {
	// Cache holds the blocks by their numbers in the trace. An entry whose First is nil is still to be decoded.
	Cache []Block
	epoch int // the cursor's epoch, which changes when the trace numbers its blocks anew

	timings  *Timings
	loadKind Kind
	// registerMap gives each of the trace's registers an entry in the scoreboard. It is 0 for those not yet seen.
	registerMap     [256]Register
	mappedRegisters int
	// hasFetches is false until the trace shows a fetch. Until then each access counts as an instruction.
	hasFetches bool

	// The rest describes the block that is being decoded.
	uops         []Uop
	ip           units.Addr
	codeLine     uint64   // the line of ip
	needsFetch   bool     // whether the next uop is the first in that line
	word         uint16   // the word that holds the current instruction's first address
	branchResult Register // is ready when the block's branch resolves
	// fetches counts the L1I accesses up to and including those of the next uop, and fetchesBefore leaves those out.
	fetches, fetchesBefore uint32
	// hasClass says that the current instruction has a class. Only then has the recorder numbered its registers, and
	// told the registers of addresses from the others.
	hasClass bool
}

// NewDecoder returns a decoder whose loads are of the given kind: Load or MaybeDependentLoad.
func NewDecoder(timings *Timings, loadKind Kind) *Decoder {
	return &Decoder{timings: timings, loadKind: loadKind}
}

// GrowCache gives the cache an entry for each block that a cursor knows.
func (d *Decoder) GrowCache(cursor *recording.Cursor) {
	if d.epoch != cursor.Epoch {
		d.Cache = nil
		d.epoch = cursor.Epoch
		d.hasFetches = false
	}
	d.Cache = append(d.Cache, make([]Block, len(cursor.Blocks)-len(d.Cache))...)
}

// Decode returns the uops of a block.
func (d *Decoder) Decode(b *recording.Block) Block {
	d.uops = d.uops[:0]
	d.codeLine = ^uint64(0)
	d.word = 1
	d.fetches, d.fetchesBefore = 0, 0
	d.branchResult = branchResult
	for steps := b.Steps; len(steps) > 0; {
		first := &steps[0]
		length := 1
		switch first.Op {
		case recording.Fetch:
			// An instruction's accesses follow its fetch.
			for length < len(steps) && !steps[length].Op.IsFixed() {
				length++
			}
			isBranch := b.Branch != recording.NoBranch && length == len(steps)
			d.decodeInstruction(first, steps[1:length], isBranch)
		case recording.Compute:
			d.emitNops(first)
		default:
			d.emitLoads(steps[:1])
			d.emitStores(steps[:1], nil)
			if !d.hasFetches {
				d.endInstruction()
			}
		}
		steps = steps[length:]
	}
	d.addCollisions(b)

	block := newBlock(slices.Clone(d.uops), d.fetches)
	block.WordCount = 1 + b.Addresses
	block.Branch = b.Branch
	block.BranchResult = d.branchResult
	block.BranchIP = lastFetchOf(b)
	block.TakenIntervals = [2]Tick{d.timings.callInterval, d.timings.callInterval}
	if b.Branch == recording.Conditional || b.Branch == recording.Jump {
		block.TakenIntervals = [2]Tick{d.timings.takenInterval, d.timings.loopInterval}
	}
	return block
}

func lastFetchOf(b *recording.Block) units.Addr {
	for _, step := range slices.Backward(b.Steps) {
		if step.Op == recording.Fetch {
			return step.Addr
		}
	}
	return 0
}

func reads(s recording.Step) bool { return s.Op == recording.Read || s.Op == recording.Modify }

func writes(s recording.Step) bool { return s.Op == recording.Write || s.Op == recording.Modify }

// decodeInstruction emits an instruction's loads, then its computation, and then its stores.
func (d *Decoder) decodeInstruction(fetch *recording.Step, accesses []recording.Step, isBranch bool) {
	d.countFetches(fetch)
	d.hasClass = fetch.Class != recording.Unclassified
	sources := d.mapRegisters(&fetch.Read)
	results := d.mapRegisters(&fetch.Loaded)
	// Side results do not need the loaded value, and must not wait for it. A post-incremented pointer is one.
	sideResults := d.mapRegisters(&fetch.Computed)
	if !slices.ContainsFunc(accesses, reads) {
		results = append(results, sideResults...)
		sideResults = nil
	}
	if len(sideResults) > 0 {
		d.emit(d.computation(recording.Integer), sources, []Register{sideResult})
	}

	firstLoad := len(d.uops)
	loaded := d.emitLoads(accesses)
	if d.hasVector(&fetch.Loaded) {
		d.markVectorLoads(d.uops[firstLoad:])
	}

	operands := append(d.withoutLoadAddresses(sources, accesses), loaded...)
	onlyMoves := fetch.Class <= recording.Move || fetch.Class == recording.CacheHint
	hasStore := slices.ContainsFunc(accesses, writes)
	var stored []Register
	switch {
	case isBranch && d.canFuse(fetch, accesses, operands):
		d.fuse(operands[0])
		return
	case isBranch:
		d.emit(newUop(Compute, d.ip, d.timings.branch), operands, append(results, branchResult))
	case onlyMoves && !hasStore && len(loaded) == 1 && len(operands) == 1 && len(results) <= 2:
		// A plain load needs no computation, and writes the instruction's results itself.
		copy(d.lastUop().Results[:], results)
	case onlyMoves && hasStore && len(results) == 0:
		// A plain store needs no computation either.
		stored = operands
	case hasStore:
		stored = []Register{storeData}
		d.emit(d.computation(fetch.Class), operands, append(results, storeData))
	default:
		d.emit(d.computation(fetch.Class), operands, results)
	}

	firstStore := len(d.uops)
	d.emitStores(accesses, stored)
	if d.hasVector(&fetch.Read) {
		d.markVectorStores(d.uops[firstStore:])
	}
	// The side results are written last, since the instruction's other uops read the registers' old values.
	if len(sideResults) > 0 {
		d.emit(newUop(Compute, d.ip, instant()), []Register{sideResult}, sideResults)
	}
	d.endInstruction()
	if d.timings.IntegerWriters > 0 {
		d.lastUop().WritesInteger = d.hasInteger(&fetch.Loaded) || d.hasInteger(&fetch.Computed)
	}
}

// canFuse reports whether an instruction is a branch on the flags of an integer operation just before it, in the
// same line of code.
func (d *Decoder) canFuse(fetch *recording.Step, accesses []recording.Step, operands []Register) bool {
	isPlainBranch := fetch.Branch == recording.Conditional && len(accesses) == 0 && len(operands) == 1
	if !isPlainBranch || len(d.uops) == 0 || d.needsFetch {
		return false
	}
	last, operand := d.lastUop(), operands[0]
	isFlags := operand == d.registerMap[recording.Flags] || operand == d.registerMap[recording.CountFlags]
	return isFlags && d.isInteger(last) && last.Instructions == 1 && slices.Contains(last.Results[:], operand)
}

// fuse makes the last uop stand for the branch too, so that the branch resolves with the flags and needs no cycle of
// its own. Only with macro-op fusion do the two also share an issue slot.
func (d *Decoder) fuse(flags Register) {
	last := d.lastUop()
	last.Unit = d.timings.branch.Unit
	last.Interval = d.timings.branch.Interval
	last.Instructions = 2
	if !d.timings.hasFusion {
		last.Slot += d.timings.Slot
	}
	d.branchResult = flags
}

func (d *Decoder) computation(class recording.Class) Uop {
	if class == recording.System {
		return newUop(SystemCall, d.ip, d.timings.classes[class])
	}
	return newUop(Compute, d.ip, d.timings.classes[class])
}

func (d *Decoder) hasVector(registers *recording.Registers) bool {
	return d.hasClass && slices.ContainsFunc(registers.List(), recording.IsVector)
}

func (d *Decoder) hasInteger(registers *recording.Registers) bool {
	return d.hasClass && slices.ContainsFunc(registers.List(), recording.IsInteger)
}

// markVectorLoads gives the loads among some uops the issue interval of loads into vector registers, which are never
// renamed.
func (d *Decoder) markVectorLoads(uops []Uop) {
	for i := range uops {
		if uops[i].Unit == loadUnit {
			uops[i].Interval = d.timings.vectorLoadInterval
			uops[i].RenamedStores = 0
		}
	}
}

// markVectorStores gives the stores among some uops the forwarding latency of stores from vector registers, which are
// never renamed.
func (d *Decoder) markVectorStores(uops []Uop) {
	for i := range uops {
		if uops[i].Kind.IsStore() {
			uops[i].Latency = d.timings.vectorForwarding
			uops[i].RenamedStores = 0
		}
	}
}

// countFetches counts an L1I access for each line that an instruction touches. The next uop fetches the last of
// those lines, if it is new. Each earlier line that is new gets an empty uop to fetch it.
func (d *Decoder) countFetches(step *recording.Step) {
	d.hasFetches = true
	lineMask := units.Addr(d.timings.LineMask)
	endOfLastLine := (step.Addr + units.Addr(step.Size-1)) | lineMask
	for addr := step.Addr; ; addr = (addr | lineMask) + 1 {
		if d.needsFetch {
			d.add(newUop(Compute, d.ip, instant()))
		}
		line := uint64(addr) >> d.timings.LineShift
		d.ip = addr
		d.needsFetch = line != d.codeLine
		d.codeLine = line
		d.fetches++
		if addr|lineMask == endOfLastLine {
			return
		}
	}
}

func (d *Decoder) emitNops(step *recording.Step) {
	if step.Addr != 0 {
		d.ip = step.Addr
	}
	u := newUop(Nops, d.ip, instant())
	u.NopCount = step.Size
	d.add(u)
}

// emitLoads emits the loads among an instruction's accesses, and returns the registers that they fill.
func (d *Decoder) emitLoads(accesses []recording.Step) (loaded []Register) {
	for i := range accesses {
		step := &accesses[i]
		if !reads(*step) {
			continue
		}
		u := d.memoryUop(d.loadKind, d.timings.load, step, i)
		if len(step.Read.List()) > 1 && d.hasClass {
			u.Latency = d.timings.indexing
		}
		value := firstLoaded + Register(len(loaded)%loadedRegisters)
		d.emit(u, d.mapRegisters(&step.Read), []Register{value})
		loaded = append(loaded, value)
	}
	return loaded
}

// emitStores emits the stores and the cache maintenance among an instruction's accesses. It then moves on past the
// words of all the accesses.
func (d *Decoder) emitStores(accesses []recording.Step, data []Register) {
	for i := range accesses {
		switch step := &accesses[i]; step.Op {
		case recording.Write, recording.Modify:
			u := d.memoryUop(Store, d.timings.store, step, i)
			u.Latency = d.timings.forwarding
			d.emit(u, append(d.mapRegisters(&step.Read), data...), nil)
		case recording.CopyBack:
			d.add(d.memoryUop(CopyBack, instant(), step, i))
		case recording.Invalidate:
			d.add(d.memoryUop(Invalidate, instant(), step, i))
		default:
		}
	}
	d.word += uint16(len(accesses))
}

// memoryUop returns the uop for the access that has the given index within its instruction.
func (d *Decoder) memoryUop(kind Kind, timing Timing, step *recording.Step, index int) Uop {
	switch {
	case step.Guarded && kind == Store:
		kind = GuardedStore
	case step.Guarded && kind.IsAccess():
		kind = GuardedLoad
	}
	u := newUop(kind, d.ip, timing)
	u.AddressIndex = d.word + uint16(index)
	u.Size = uint16(min(step.Size, 1<<16-1))
	u.Places = d.timings.placesOf(u.Size)
	if d.mayRename(kind, step) {
		u.RenamedStores = d.timings.RenamedStores
		copy(u.Address[:], slices.Sorted(slices.Values(d.mapRegisters(&step.Read))))
	}
	return u
}

// mayRename reports whether an access can take part in memory renaming, unless it turns out to move a vector register.
func (d *Decoder) mayRename(kind Kind, step *recording.Step) bool {
	isWord := step.Size == 4 || step.Size == 8
	isPlain := (kind == Load || kind == Store) && len(step.Read.List()) <= len(Uop{}.Address)
	return d.timings.RenamedStores > 0 && d.hasClass && isWord && isPlain
}

// withoutLoadAddresses drops the sources that form a load's address, since the load has already waited for those.
func (d *Decoder) withoutLoadAddresses(sources []Register, accesses []recording.Step) []Register {
	kept := slices.Clone(sources)
	for i := range accesses {
		if step := &accesses[i]; reads(*step) {
			address := d.mapRegisters(&step.Read)
			kept = slices.DeleteFunc(kept, func(r Register) bool { return slices.Contains(address, r) })
		}
	}
	return kept
}

// mapRegisters returns the scoreboard's entries for some of the trace's registers, and assigns entries to new ones.
func (d *Decoder) mapRegisters(registers *recording.Registers) []Register {
	const available = 256 - int(firstArchitectural)
	mapped := make([]Register, 0, 8)
	for _, number := range registers.List() {
		if d.registerMap[number] == 0 {
			d.registerMap[number] = firstArchitectural + Register(d.mappedRegisters%available)
			d.mappedRegisters++
		}
		mapped = append(mapped, d.registerMap[number])
	}
	return mapped
}

// emit adds a uop with its registers. If they do not fit, instant uops merge the sources before it and copy the
// results after it.
func (d *Decoder) emit(u Uop, sources, results []Register) {
	sources = slices.Compact(slices.Sorted(slices.Values(sources)))
	for len(sources) > len(u.Sources) {
		merge := newUop(Compute, d.ip, instant())
		merge.Sources = [3]Register(sources)
		merge.Results[0] = mergedSources
		sources = append([]Register{mergedSources}, sources[3:]...)
		d.add(merge)
	}
	copy(u.Sources[:], sources)
	fitted := copy(u.Results[:], results)
	d.add(u)
	if fitted < len(results) {
		d.emit(newUop(Compute, d.ip, instant()), results[:1], results[fitted:])
	}
}

// add appends a uop to the block, and gives it the fetch that is pending.
func (d *Decoder) add(u Uop) {
	u.NeedsFetch = d.needsFetch
	u.FetchesBefore = d.fetchesBefore
	d.uops = append(d.uops, u)
	d.needsFetch = false
	d.fetchesBefore = d.fetches
}

func (d *Decoder) lastUop() *Uop { return &d.uops[len(d.uops)-1] }

// endInstruction lets the last uop take the instruction's issue slot and count it.
func (d *Decoder) endInstruction() {
	last := d.lastUop()
	last.Slot = d.timings.Slot
	last.Instructions = 1
}
