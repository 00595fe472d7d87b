package recorder

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A program may build its own locks and futures from atomic instructions, as Rust's and C++'s libraries do. Those call
// the kernel only when they must sleep, so a recording may show no wait where a real run has one. The recorder cannot
// follow them, but it notices when one thread reads what another has written atomically.

const (
	// mostAtomicWrites bounds the addresses that are watched at once.
	mostAtomicWrites = 1 << 12
	filterSize       = 1 << 16
)

// An atomicWrite is the latest write to an address, by an atomic instruction.
type atomicWrite struct {
	writer   *thread
	function string
}

// An atomicsTable finds the functions that pass data to other threads by atomics or futexes.
type atomicsTable struct {
	// atomicInstructions are the addresses of the program's own atomic instructions.
	atomicInstructions map[units.Addr]bool
	// blockHasAtomics says for each block whether it has one of them.
	blockHasAtomics []bool
	atomicWrites    map[units.Addr]atomicWrite
	// mayBeWatched is a filter before atomicWrites, which spares most accesses the look-up.
	mayBeWatched [filterSize]bool
	// passers are the functions that have been found.
	passers []string
}

func newAtomicsTable() atomicsTable {
	return atomicsTable{atomicInstructions: map[units.Addr]bool{}, atomicWrites: map[units.Addr]atomicWrite{}}
}

func filterIndex(addr uint64) uint64 { return addr >> 2 % filterSize }

// findAtomics looks at the blocks that have been defined since its last call.
func (t *atomicsTable) findAtomics(blocks []recording.Block) {
	isAtomic := func(s recording.Step) bool { return s.Op == recording.Fetch && t.atomicInstructions[s.Addr] }
	for _, block := range blocks[len(t.blockHasAtomics):] {
		t.blockHasAtomics = append(t.blockHasAtomics, slices.ContainsFunc(block.Steps, isAtomic))
	}
}

// watchAtomics takes each run of a block, once the program has threads.
func (t *transcriber) watchAtomics(number uint64, addresses []uint64) {
	block := &t.out.Blocks[number]
	if t.blockHasAtomics[number] || t.mayTouchWatched(addresses) {
		t.watchAccesses(block, addresses)
	}
	if block.Branch == recording.Call {
		t.running.caller = block.Steps[0].Function
	}
}

func (t *atomicsTable) mayTouchWatched(addresses []uint64) bool {
	if len(t.atomicWrites) == 0 {
		return false
	}
	return slices.ContainsFunc(addresses, func(addr uint64) bool { return t.mayBeWatched[filterIndex(addr)] })
}

func (t *transcriber) watchAccesses(block *recording.Block, addresses []uint64) {
	var instruction *recording.Step
	for step, addr := range block.StepsOfRun(addresses) {
		if step.Op == recording.Fetch {
			instruction = step
			continue
		}
		last, isWatched := t.atomicWrites[addr]
		// A join is followed, so it already orders all that the joined thread has written.
		if isWatched && step.Op != recording.Write && last.writer != t.running && !last.writer.isJoined {
			t.notePasser(last.function)
		}
		switch {
		case step.Op == recording.Read:
		case instruction != nil && t.atomicInstructions[instruction.Addr]:
			t.watch(addr, atomicWrite{writer: t.running, function: t.functionOfAtomic(instruction)})
		case isWatched:
			delete(t.atomicWrites, addr) // the memory may have gone to another variable
		}
	}
}

func (t *atomicsTable) watch(addr units.Addr, write atomicWrite) {
	if len(t.atomicWrites) == mostAtomicWrites {
		clear(t.atomicWrites)
		clear(t.mayBeWatched[:])
	}
	t.atomicWrites[addr] = write
	t.mayBeWatched[filterIndex(uint64(addr))] = true
}

// functionOfAtomic returns the function that an atomic instruction stands for. On arm64, compilers put each kind of
// atomic into a small function of their own.
func (t *transcriber) functionOfAtomic(instruction *recording.Step) string {
	name := t.name(uint64(instruction.Function))
	if strings.HasPrefix(name, "__aarch64_") {
		return t.name(uint64(t.running.caller))
	}
	return name
}

// systemFunction matches the functions of the C library and libgomp that use atomics or futexes. The tool leaves those
// out by their file, but in a static program only their names tell.
var systemFunction = regexp.MustCompile(`^(_|pthread_|sem_|gomp_|GOMP_|omp_|arena_|tcache_)[\w.@]*$|` +
	`^(start_thread|malloc|calloc|realloc|free|puts|fputs|fwrite|fflush|fopen|fclose|exit)$`)

func (t *atomicsTable) notePasser(function string) {
	const most = 100
	function = cmp.Or(function, unnamedFunction)
	if len(t.passers) < most && !slices.Contains(t.passers, function) && !systemFunction.MatchString(function) {
		t.passers = append(t.passers, function)
	}
}
