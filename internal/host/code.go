//go:build linux && (amd64 || arm64)

package host

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/spreadsim/spreadsim/units"
)

// generatedBenchmarks run code that is made at run time, since it is too long or too varied for the .s files.
type generatedBenchmarks struct {
	loops map[Loop]*benchmark
	// spills are by the stores between a store and its load, and unspilled is their chain without any access.
	spills    map[int64]*benchmark
	unspilled *benchmark
	mappings  [][]byte
}

// storesBetween are the places of Readings.ByStoresBetween.
var storesBetween = []int64{0, 1, 3, 5, 7, 9, 11, 13, 15, 19, 23, 27, 31}

// newGeneratedBenchmarks returns none if the system does not let a program run code that it has made.
func newGeneratedBenchmarks() *generatedBenchmarks {
	g := &generatedBenchmarks{loops: map[Loop]*benchmark{}, spills: map[int64]*benchmark{}}
	isRefused := false
	add := func(operations int64, code []byte) *benchmark {
		b := g.load(operations, code)
		isRefused = isRefused || b == nil
		return b
	}
	g.loops[Runs] = add(runCount, runsCode())
	g.loops[FarJumps] = add(farLines, farJumpsCode())
	g.unspilled = add(spillCount, spillsCode(nil))
	for _, others := range storesBetween {
		g.spills[others] = add(spillCount, spillsCode(spill(others)))
	}
	if isRefused {
		return &generatedBenchmarks{mappings: g.mappings}
	}
	return g
}

// load makes code executable, and returns its benchmark or nil.
func (g *generatedBenchmarks) load(operations int64, code []byte) *benchmark {
	memory, err := mapMemory(units.Bytes(len(code)))
	if err != nil {
		return nil
	}
	g.mappings = append(g.mappings, memory)
	copy(memory, code)
	if unix.Mprotect(memory, unix.PROT_READ|unix.PROT_EXEC) != nil {
		return nil
	}
	data := new([4096]byte)
	return newBenchmark(operations, func(rounds int64) {
		runCode(rounds, unsafe.Pointer(&memory[0]), unsafe.Pointer(data))
	})
}

func (g *generatedBenchmarks) release() {
	for _, memory := range g.mappings {
		unmap(memory)
	}
}

func (g *generatedBenchmarks) sample() {
	for _, b := range g.loops {
		b.sample()
	}
	for _, b := range g.spills {
		b.sample()
	}
	if g.unspilled != nil {
		g.unspilled.sample()
	}
}

// fillIn adds the best times to the readings, given the nanoseconds of a cycle at the fastest clock.
func (g *generatedBenchmarks) fillIn(r *Readings, cycle float64) {
	maps.Copy(r.Loops, bestCycles(g.loops, cycle))
	for _, others := range slices.Sorted(maps.Keys(g.spills)) {
		added := g.spills[others].best() - g.unspilled.best()
		r.ByStoresBetween = append(r.ByStoresBetween, Point{others, Cycles(added / cycle)})
	}
}

const (
	runCount = 32
	// farLines overflow any L1I, and fit in an L2.
	farLines = 4096
	// Some cores rename memory in a short loop in ways that they do not in a program.
	spillCount = 128
)

// runsCode has a run of RunLength instructions in each line. The last is a jump to the next line.
func runsCode() []byte {
	code := make([]byte, (runCount+1)*Line)
	for line := range runCount {
		start := line * int(Line)
		length := copy(code[start:], strings.Repeat(nopCode, RunLength-1))
		copy(code[start+length:], jumpCode(int(Line)-length))
	}
	copy(code[runCount*Line:], returnCode)
	return code
}

// farJumpsCode jumps through all of its lines in a random order.
func farJumpsCode() []byte {
	code := make([]byte, farLines*Line)
	at := 0
	for _, line := range rand.New(rand.NewPCG(1, 1)).Perm(farLines - 1) {
		next := (line + 1) * int(Line)
		copy(code[at:], jumpCode(next-at))
		at = next
	}
	copy(code[at:], returnCode)
	return code
}

// spill stores the chain's register, makes so many other stores, and loads the register again.
func spill(others int64) []byte {
	code := []byte(storeCode)
	for i := range int(others) {
		code = append(code, otherStoreCode(1+i%7)...)
	}
	return append(code, loadCode...)
}

// spillsCode repeats some code within a chain of multiplies, which lasts long enough to hide the other stores.
func spillsCode(between []byte) []byte {
	const multiplies = 12
	step := string(between) + strings.Repeat(multiplyCode, multiplies)
	return []byte(strings.Repeat(step, spillCount) + returnCode)
}
