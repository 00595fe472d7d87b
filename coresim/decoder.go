package coresim

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A decoder turns each of a trace's blocks into ops, the first time that it runs.
type decoder struct {
	*costs
	loadKind opKind

	blocks []block
	epoch  int
	// names gives each of the trace's registers its place.
	names [256]register
	named int
	// Until a trace shows a fetch, each of its accesses is an instruction.
	hasFetches bool

	// The block under way.
	ops                    []op
	ip                     units.Addr
	line                   uint64
	hasClass               bool // and so registers that the recorder has numbered, and told from those of addresses
	mustLoad               bool // the line of ip, with the next op
	word                   uint16
	decider                register // has the branch's result
	fetches, fetchesBefore uint32   // with the next op, and without
}

// follow makes room for the blocks that a cursor has.
func (d *decoder) follow(cursor *recording.Cursor) {
	if d.epoch != cursor.Epoch {
		d.blocks, d.epoch, d.hasFetches = nil, cursor.Epoch, false
	}
	d.blocks = append(d.blocks, make([]block, len(cursor.Blocks)-len(d.blocks))...)
}

func (d *decoder) decode(b *recording.Block) block {
	d.ops, d.line, d.word, d.fetches = d.ops[:0], ^uint64(0), 1, 0
	d.fetchesBefore, d.decider = 0, branchResult
	for steps := b.Steps; len(steps) > 0; {
		first, length := &steps[0], 1
		switch first.Op {
		case recording.Fetch:
			for length < len(steps) && !steps[length].Op.IsFixed() {
				length++
			}
			d.instruction(first, steps[1:length], b.Branch != recording.NoBranch && length == len(steps))
		case recording.Compute:
			d.filler(first)
		default:
			d.loads(steps[:1])
			d.stores(steps[:1], nil)
			if !d.hasFetches {
				d.endInstruction()
			}
		}
		steps = steps[length:]
	}
	d.addCollisions(b)
	made := newBlock(slices.Clone(d.ops), d.fetches)
	made.words, made.instructions = 1+b.Addresses, len(b.Steps)
	made.decider = d.decider
	made.branch, made.branchAt, made.intervals = b.Branch, lastFetchOf(b), [2]tick{d.callInterval, d.callInterval}
	if b.Branch == recording.Conditional || b.Branch == recording.Jump {
		made.intervals = [2]tick{d.takenInterval, d.loopInterval}
	}
	return made
}

func lastFetchOf(b *recording.Block) units.Addr {
	for _, step := range slices.Backward(b.Steps) {
		if step.Op == recording.Fetch {
			return step.Addr
		}
	}
	return 0
}

func (d *decoder) filler(step *recording.Step) {
	if step.Addr != 0 {
		d.ip = step.Addr
	}
	o := newOp(filler, d.ip, price{unit: noUnit})
	o.count = step.Size
	d.add(o)
}

func (d *decoder) instruction(fetch *recording.Step, accesses []recording.Step, branches bool) {
	d.fetch(fetch)
	d.hasClass = fetch.Class != recording.Unclassified
	read, loaded, computed := d.places(&fetch.Read), d.places(&fetch.Loaded), d.places(&fetch.Computed)
	hasLoad := slices.ContainsFunc(accesses, func(s recording.Step) bool { return s.Op == recording.Read || s.Op == recording.Modify })
	hasStore := slices.ContainsFunc(accesses, func(s recording.Step) bool { return s.Op == recording.Write || s.Op == recording.Modify })
	if !hasLoad {
		loaded, computed = append(loaded, computed...), nil
	}
	// What does not need the load, such as a pointer that steps on, must not wait for it.
	if len(computed) > 0 {
		d.emit(newOp(compute, d.ip, d.classes[recording.Integer]), read, []register{computedAside})
	}
	first := len(d.ops)
	values := d.loads(accesses)
	if slices.ContainsFunc(fetch.Loaded.List(), recording.IsVector) && d.hasClass {
		d.loadSlowly(d.ops[first:])
	}
	operands := append(d.withoutAddresses(read, accesses), values...)
	only := fetch.Class <= recording.Move || fetch.Class == recording.CacheHint // moves data
	var data []register
	switch last := len(d.ops) - 1; {
	case branches && d.fuses(fetch, accesses, operands):
		d.fuse(operands[0])
		return
	case branches:
		d.emit(newOp(compute, d.ip, d.branch), operands, append(loaded, branchResult))
	case only && !hasStore && len(values) == 1 && len(operands) == 1 && len(loaded) <= 2:
		copy(d.ops[last].results[:], loaded)
	case only && hasStore && len(loaded) == 0:
		data = operands
	case hasStore:
		data = []register{storedData}
		d.emit(d.computation(fetch.Class), operands, append(loaded, storedData))
	default:
		d.emit(d.computation(fetch.Class), operands, loaded)
	}
	before := len(d.ops)
	d.stores(accesses, data)
	if slices.ContainsFunc(fetch.Read.List(), recording.IsVector) && d.hasClass {
		d.forwardSlowly(d.ops[before:])
	}
	if len(computed) > 0 {
		d.emit(newOp(compute, d.ip, price{unit: noUnit}), []register{computedAside}, computed)
	}
	d.endInstruction()
}

// fuses reports whether an instruction is a branch on the flags of an integer operation just before it, in the same line of code.
func (d *decoder) fuses(fetch *recording.Step, accesses []recording.Step, operands []register) bool {
	if fetch.Branch != recording.Conditional || len(accesses) > 0 || len(d.ops) == 0 || d.mustLoad || len(operands) != 1 {
		return false
	}
	last, read := &d.ops[len(d.ops)-1], operands[0]
	isFlags := read == d.names[recording.Flags] || read == d.names[recording.CountFlags]
	return isFlags && d.isInteger(last) && last.instructions == 1 && slices.Contains(last.results[:], read)
}

// fuse makes the last op the branch too, which then needs no cycle of its own.
func (d *decoder) fuse(flags register) {
	last := &d.ops[len(d.ops)-1]
	last.unit, last.interval, last.instructions = d.branch.unit, d.branch.interval, 2
	if !d.front.Fusion {
		last.slot += d.slot
	}
	d.decider = flags
}

func (d *decoder) computation(class recording.Class) op {
	if class == recording.System {
		return newOp(systemCall, d.ip, d.classes[class])
	}
	return newOp(compute, d.ip, d.classes[class])
}

func (d *decoder) loadSlowly(ops []op) {
	for i := range ops {
		if ops[i].unit == loadUnit {
			ops[i].interval = d.vectorLoadInterval
		}
	}
}

func (d *decoder) forwardSlowly(ops []op) {
	for i := range ops {
		if ops[i].kind.isStore() {
			ops[i].latency = d.vectorForwarding
		}
	}
}

// fetch counts an access for each line of an instruction, and has the next op enter the last of them.
func (d *decoder) fetch(step *recording.Step) {
	d.hasFetches = true
	lineMask := units.Addr(d.lineMask)
	last := (step.Addr + units.Addr(step.Size-1)) | lineMask
	for addr := step.Addr; ; addr = addr | lineMask + 1 {
		if d.mustLoad {
			d.add(newOp(compute, d.ip, price{unit: noUnit}))
		}
		line := uint64(addr) >> d.lineShift
		d.ip, d.line, d.mustLoad = addr, line, line != d.line
		d.fetches++
		if addr|lineMask == last {
			return
		}
	}
}

// loads emits the loads among some steps, and returns the registers that they fill.
func (d *decoder) loads(steps []recording.Step) (values []register) {
	for i := range steps {
		if step := &steps[i]; step.Op == recording.Read || step.Op == recording.Modify {
			o := d.access(d.loadKind, d.load, step, i)
			if len(step.Read.List()) > 1 && d.hasClass {
				o.latency = d.indexing
			}
			value := firstLoaded + register(len(values)%4)
			d.emit(o, d.places(&step.Read), []register{value})
			values = append(values, value)
		}
	}
	return values
}

// stores emits the stores and commands among some steps, and passes the addresses of all.
func (d *decoder) stores(steps []recording.Step, data []register) {
	for i := range steps {
		switch step := &steps[i]; step.Op {
		case recording.Write, recording.Modify:
			o := d.access(store, d.store, step, i)
			o.latency = d.forwarding
			d.emit(o, append(d.places(&step.Read), data...), nil)
		case recording.CopyBack:
			d.add(d.access(copyBack, price{unit: noUnit}, step, i))
		case recording.Invalidate:
			d.add(d.access(invalidate, price{unit: noUnit}, step, i))
		default:
		}
	}
	d.word += uint16(len(steps))
}

func (d *decoder) access(kind opKind, p price, step *recording.Step, index int) op {
	switch {
	case step.Guarded && kind == store:
		kind = guardedStore
	case step.Guarded && kind.isAccess():
		kind = guardedLoad
	}
	o := newOp(kind, d.ip, p)
	o.word, o.size = d.word+uint16(index), uint16(min(step.Size, 1<<16-1))
	return o
}

// withoutAddresses drops the registers that a load has waited for already.
func (d *decoder) withoutAddresses(read []register, accesses []recording.Step) []register {
	kept := slices.Clone(read)
	for i := range accesses {
		if step := &accesses[i]; step.Op == recording.Read || step.Op == recording.Modify {
			address := d.places(&step.Read)
			kept = slices.DeleteFunc(kept, func(r register) bool { return slices.Contains(address, r) })
		}
	}
	return kept
}

func (d *decoder) places(registers *recording.Registers) []register {
	const room = 256 - int(firstNamed)
	places := make([]register, 0, 8)
	for _, number := range registers.List() {
		if d.names[number] == 0 {
			d.names[number] = firstNamed + register(d.named%room)
			d.named++
		}
		places = append(places, d.names[number])
	}
	return places
}

// emit adds an op, with more that take no time if it has too many registers.
func (d *decoder) emit(o op, sources, results []register) {
	sources = slices.Compact(slices.Sorted(slices.Values(sources)))
	for len(sources) > len(o.sources) {
		gather := newOp(compute, d.ip, price{unit: noUnit})
		gather.sources, gather.results[0] = [3]register(sources), gathered
		sources = append([]register{gathered}, sources[3:]...)
		d.add(gather)
	}
	copy(o.sources[:], sources)
	rest := results[copy(o.results[:], results):]
	d.add(o)
	if len(rest) > 0 {
		d.emit(newOp(compute, d.ip, price{unit: noUnit}), results[:1], rest)
	}
}

func (d *decoder) add(o op) {
	o.entersLine, o.fetches = d.mustLoad, d.fetchesBefore
	d.ops, d.mustLoad, d.fetchesBefore = append(d.ops, o), false, d.fetches
}

func (d *decoder) endInstruction() {
	last := &d.ops[len(d.ops)-1]
	last.slot, last.instructions = d.slot, 1
}
