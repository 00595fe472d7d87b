//go:build linux && (amd64 || arm64)

package host

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/cpu"
	"golang.org/x/sys/unix"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

// coreTrials are those that stay within the core and its L1s.
type coreTrials struct {
	loops                map[Loop]*trial
	chained, independent map[string]*trial
}

var classes = map[string]class{
	"move": moves, "integer": integers, "multiply": multiplies, "long_multiply": longMultiplies, "wide_multiply": wideMultiplies,
	"signed_select": signedSelects, "divide": divides, "long_divide": longDivides,
	"float_add": floatAdds, "float_multiply": floatMultiplies, "fused_multiply_add": fusedMultiplyAdds,
	"float_divide": floatDivides, "double_divide": doubleDivides, "float_root": floatRoots, "double_root": doubleRoots,
	"convert": converts, "vector": vectors, "vector_multiply": vectorMultiplies,
}

// clockTrial counts cycles: on every core that is known, an addition of two registers takes one.
func clockTrial() *trial { return classTrial(integers, perRound, true) }

func classTrial(c class, operations int64, isChained bool) *trial {
	return newTrial(operations, func(rounds int64) { c(rounds, isChained) })
}

func loopTrial(loop assembled) *trial {
	// An object of this size starts a line.
	data := new([4096]byte)
	return newTrial(perRound, func(rounds int64) { loop(rounds, unsafe.Pointer(data)) })
}

// slotTrial has long rounds, so that the slots lost at the loop's branch do not cost a core its width.
func slotTrial() *trial {
	return newTrial(4*perRound, func(rounds int64) { slots(rounds, nil) })
}

func newCoreTrials(pages []byte, pageSize int) *coreTrials {
	c := &coreTrials{chained: map[string]*trial{}, independent: map[string]*trial{}}
	for name, class := range classes {
		operations := int64(perRound)
		switch {
		case name == "fused_multiply_add" && runtime.GOARCH == "amd64" && !cpu.X86.HasFMA:
			continue
		case name == "move", name == "convert":
			operations *= 2 // there and back
		}
		c.chained[name], c.independent[name] = classTrial(class, operations, true), classTrial(class, operations, false)
	}
	c.chained["atomic"] = loopTrial(atomics)
	c.loops = map[Loop]*trial{
		Slots: slotTrial(), Collisions: loopTrial(collisions), Loads: loopTrial(loads), VectorLoads: loopTrial(vectorLoads), Stores: loopTrial(stores),
		Forwarding: loopTrial(forwards), VectorForwarding: loopTrial(vectorForwards), FailedForwarding: loopTrial(failedForwards),
		Branches: loopTrial(branches), TakenBranches: loopTrial(takenBranches), Calls: loopTrial(calls), TightLoop: newTrial(1, tightLoop),
		EasyBranches: bitsTrial(1), RandomBranches: bitsTrial(1 << 14),
		ShortLoop: classTrial(shortLoop, 1, false), ShiftedLoop: classTrial(shortLoop, 1, true),
		SystemCalls: newTrial(1, systemCalls), IndexedHits: newTrial(1, indexedHits),
	}
	c.addChases(pages, pageSize)
	return c
}

func (c *coreTrials) addChases(pages []byte, pageSize int) {
	own := new(unsafe.Pointer)
	*own = unsafe.Pointer(own)
	c.loops[Hits] = newTrial(1, func(rounds int64) { *own = chase(*own, rounds) })
	scattered := newRing(pages, pageSize)
	scattered.grow(FlushedPages)
	c.loops[PagesAlone] = newTrial(1, func(rounds int64) { scattered.step(rounds * FlushedPages) })
	c.loops[PagesAfterCall] = newTrial(1, func(rounds int64) {
		for range rounds {
			systemCalls(1)
			scattered.step(FlushedPages)
		}
	})
}

// bitsTrial branches on random bits that repeat after so many words.
func bitsTrial(period int) *trial {
	const batch = 64
	words, source := make([]uint64, max(period, batch)), rng.New(1)
	for i := range words {
		if words[i] = source.Uint64(); i >= period {
			words[i] = words[i-period]
		}
	}
	next := 0
	return newTrial(batch*perRound, func(rounds int64) {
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

func (c *coreTrials) sample() {
	for _, group := range []map[string]*trial{c.chained, c.independent} {
		for _, t := range group {
			t.sample()
		}
	}
	for _, t := range c.loops {
		t.sample()
	}
}

func bestOf[Name comparable](trials map[Name]*trial, cycle float64) map[Name]Cycles {
	times := map[Name]Cycles{}
	for name, t := range trials {
		times[name] = Cycles(t.best() / cycle)
	}
	return times
}
