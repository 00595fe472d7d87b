//go:build linux && (amd64 || arm64)

package host

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/cpu"
	"golang.org/x/sys/unix"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

// coreBenchmarks are the microbenchmarks that stay within the core and its L1s.
type coreBenchmarks struct {
	loops                map[Loop]*benchmark
	chained, independent map[string]*benchmark
}

// classLoops has a loop for each key of machine.operations that is measured by its class.
var classLoops = map[string]classLoop{
	"move":               moves,
	"integer":            integers,
	"multiply":           multiplies,
	"long_multiply":      longMultiplies,
	"wide_multiply":      wideMultiplies,
	"signed_select":      signedSelects,
	"divide":             divides,
	"long_divide":        longDivides,
	"float_add":          floatAdds,
	"float_multiply":     floatMultiplies,
	"fused_multiply_add": fusedMultiplyAdds,
	"float_divide":       floatDivides,
	"double_divide":      doubleDivides,
	"float_root":         floatRoots,
	"double_root":        doubleRoots,
	"convert":            converts,
	"vector":             vectors,
	"vector_multiply":    vectorMultiplies,
}

// clockBenchmark counts cycles: on every core that is known, an addition of two registers takes one.
func clockBenchmark() *benchmark { return classBenchmark(integers, perRound, true) }

func classBenchmark(loop classLoop, operations int64, isChained bool) *benchmark {
	return newBenchmark(operations, func(rounds int64) { loop(rounds, isChained) })
}

func loopBenchmark(loop assemblyLoop) *benchmark {
	// Go aligns an object of this size to a cache line.
	data := new([4096]byte)
	return newBenchmark(perRound, func(rounds int64) { loop(rounds, unsafe.Pointer(data)) })
}

// slotBenchmark has long rounds, so that the slots lost at the loop's branch do not cost a core its width.
func slotBenchmark() *benchmark {
	return newBenchmark(4*perRound, func(rounds int64) { slots(rounds, nil) })
}

func newCoreBenchmarks(pages []byte, pageSize int, outcomes []byte) *coreBenchmarks {
	c := &coreBenchmarks{chained: map[string]*benchmark{}, independent: map[string]*benchmark{}}
	for name, loop := range classLoops {
		operations := int64(perRound)
		switch {
		case name == "fused_multiply_add" && runtime.GOARCH == "amd64" && !cpu.X86.HasFMA:
			continue
		case name == "move", name == "convert":
			operations *= 2 // each step goes to another register and back
		}
		c.chained[name] = classBenchmark(loop, operations, true)
		c.independent[name] = classBenchmark(loop, operations, false)
	}
	c.chained["atomic"] = loopBenchmark(atomics)
	c.loops = map[Loop]*benchmark{
		Slots:            slotBenchmark(),
		Collisions:       loopBenchmark(collisions),
		Loads:            loopBenchmark(loads),
		VectorLoads:      loopBenchmark(vectorLoads),
		Stores:           loopBenchmark(stores),
		Forwarding:       loopBenchmark(forwards),
		VectorForwarding: loopBenchmark(vectorForwards),
		FailedForwarding: loopBenchmark(failedForwards),
		Branches:         loopBenchmark(branches),
		TakenBranches:    loopBenchmark(takenBranches),
		Calls:            loopBenchmark(calls),
		TightLoop:        newBenchmark(1, tightLoop),
		EasyBranches:     branchBenchmark(1),
		RandomBranches:   branchBenchmark(1 << 14),
		ShortLoop:        classBenchmark(shortLoop, 1, false),
		ShiftedLoop:      classBenchmark(shortLoop, 1, true),
		SystemCalls:      newBenchmark(1, systemCalls),
		IndexedHits:      newBenchmark(1, indexedHits),
	}
	for name, loop := range branchLoops {
		c.loops[name] = outcomeBenchmark(loop, outcomes)
	}
	c.addChases(pages, pageSize)
	return c
}

func (c *coreBenchmarks) addChases(pages []byte, pageSize int) {
	selfPointer := new(unsafe.Pointer)
	*selfPointer = unsafe.Pointer(selfPointer)
	c.loops[Hits] = newBenchmark(1, func(rounds int64) { *selfPointer = chase(*selfPointer, rounds) })
	scattered := newRing(pages, pageSize)
	scattered.grow(FlushedPages)
	c.loops[PagesAlone] = newBenchmark(1, func(rounds int64) { scattered.step(rounds * FlushedPages) })
	c.loops[PagesAfterCall] = newBenchmark(1, func(rounds int64) {
		for range rounds {
			systemCalls(1)
			scattered.step(FlushedPages)
		}
	})
}

// branchBenchmark branches on random bits, which repeat after period words.
func branchBenchmark(period int) *benchmark {
	const batch = 64
	words := make([]uint64, max(period, batch))
	source := rng.New(1)
	for i := range words {
		words[i] = source.Uint64()
		if i >= period {
			words[i] = words[i-period]
		}
	}
	next := 0
	return newBenchmark(batch*perRound, func(rounds int64) {
		for range rounds {
			branchesOnBits(batch, unsafe.Pointer(&words[next]))
			next = (next + batch) % len(words)
		}
	})
}

func systemCalls(rounds int64) {
	for range rounds {
		unix.Getppid()
	}
}

// indexes stay 0, which the compiler cannot know.
var indexes = make([]uint64, 256)

func indexedHits(rounds int64) {
	table, index := indexes, uint64(0)
	for range rounds {
		index = table[index]
	}
	table[0] = index
}

func (c *coreBenchmarks) sample() {
	for _, group := range []map[string]*benchmark{c.chained, c.independent} {
		for _, b := range group {
			b.sample()
		}
	}
	for _, b := range c.loops {
		b.sample()
	}
}

// bestCycles returns each benchmark's best time, given the nanoseconds of a cycle.
func bestCycles[Name comparable](benchmarks map[Name]*benchmark, cycle float64) map[Name]Cycles {
	times := map[Name]Cycles{}
	for name, b := range benchmarks {
		times[name] = Cycles(b.best() / cycle)
	}
	return times
}
