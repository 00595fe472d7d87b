//go:build linux && (amd64 || arm64)

package host

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// memoryBenchmarks are the microbenchmarks that go beyond the L1s. They take turns with one large arena.
type memoryBenchmarks struct {
	arena    []byte
	pageSize int
	// cores starts with the one that is measured.
	cores []int
	// sampleCore is called after every few milliseconds of work.
	sampleCore func()

	// The curves are those of Readings. packed is the chase of byPages with its lines side by side, which has the
	// same cache misses and next to no TLB misses.
	bySize, byPages, packed, walks, byChains, byDistance, byNops curve
	// overlapped is the time of a miss at the least distance, of which byDistance and byNops hold multiples.
	overlapped samples
	streams    map[Loop]*samples
}

const (
	timedSteps = 8000
	// mostWarmSteps fill a cache of 32 MiB.
	mostWarmSteps = 1 << 19
	mostPages     = 1 << 14
)

func (m *memoryBenchmarks) sample() error {
	m.samplePages()
	whole := m.sampleSizes()
	m.sampleOverlap(whole)
	return m.sampleStreams()
}

func timeChase(into *samples, r *ring, warmSteps int) {
	r.step(int64(warmSteps))
	for range 3 {
		into.timeInCycles(timedSteps, func() { r.step(timedSteps) })
	}
}

func (m *memoryBenchmarks) samplePages() {
	const walkers = 8
	pages := min(mostPages, len(m.arena)/2/m.pageSize)
	scattered := newRing(m.arena, m.pageSize)
	packed := newRing(m.arena[len(m.arena)/2:], int(Line))
	for _, count := range quarterOctaves(8, int64(pages)) {
		scattered.grow(int(count))
		packed.grow(int(count))
		timeChase(m.byPages.at(count), scattered, 2*int(count))
		cursors := scattered.evenCursors(walkers)
		m.walks.at(count).timeInCycles(timedSteps, func() { chaseTogether(cursors, timedSteps/walkers) })
		timeChase(m.packed.at(count), packed, 2*int(count))
		m.sampleCore()
	}
}

// sampleSizes times chases of growing size, and returns the last ring, which covers the whole arena.
func (m *memoryBenchmarks) sampleSizes() *ring {
	r := newRing(m.arena, int(Line))
	for _, size := range quarterOctaves(4096, int64(len(m.arena))) {
		// Far beyond any cache, one step in each doubling is enough.
		if size > 64<<20 && size&(size-1) != 0 {
			continue
		}
		r.grow(int(size / int64(Line)))
		timeChase(m.bySize.at(size), r, min(2*r.length, mostWarmSteps))
		m.sampleCore()
	}
	return r
}

// sampleOverlap times how many misses overlap, and how far apart they may be.
func (m *memoryBenchmarks) sampleOverlap(whole *ring) {
	const steps = 1000
	for range 3 {
		for _, chains := range append([]int64{1, 2, 3}, quarterOctaves(4, 64)...) {
			cursors := whole.randomCursors(int(chains))
			m.byChains.at(chains).timeInCycles(steps, func() { chaseTogether(cursors, steps) })
		}
		for range 2 {
			m.sampleDistances(whole)
			m.sampleCore()
		}
	}
}

// sampleDistances times two misses by their distance. A miss's own time drifts, as other work evicts the page tables,
// so each sample is a multiple of the time at the least distance, just before or after it.
func (m *memoryBenchmarks) sampleDistances(whole *ring) {
	const steps, least = 100, 8
	cursors := [2]unsafe.Pointer(whole.randomCursors(2))
	timeAt := func(distance int64, hasNops bool) float64 {
		start := time.Now()
		twoMisses(steps, &cursors, distance, hasNops)
		return float64(max(1, time.Since(start)))
	}
	m.overlapped.timeInCycles(2*steps, func() { twoMisses(steps, &cursors, least, false) })
	before := timeAt(least, false)
	for distance := int64(least); distance <= sledLength; distance += 2 + distance/128*2 {
		writers, nops, after := timeAt(distance, false), timeAt(distance, true), timeAt(least, false)
		m.byDistance.at(distance).add(writers / min(before, after))
		m.byNops.at(distance).add(nops / min(before, after))
		before = after
	}
}

func (m *memoryBenchmarks) sampleStreams() error {
	several := m.cores[:min(len(m.cores), MostStreams)]
	return errors.Join(
		m.timeStreams(Reads, readLines, m.cores[:1]),
		m.timeStreams(ReadsTogether, readLines, several),
		m.timeStreams(Writes, writeLines, m.cores[:1]),
		m.timeStreams(WritesTogether, writeLines, several),
	)
}

// timeStreams gives each core a part of the arena, and times from their common start to the last one's end.
func (m *memoryBenchmarks) timeStreams(loop Loop, stream func([]byte), cores []int) error {
	part := len(m.arena) / len(cores) / m.pageSize * m.pageSize
	problems := make([]error, len(cores))
	spans := make([]time.Duration, len(cores))
	var waiting atomic.Int64
	var start atomic.Pointer[time.Time]
	var group sync.WaitGroup
	waiting.Store(int64(len(cores)))
	for i, core := range cores {
		group.Go(func() {
			problems[i] = onCore(core, func() error {
				// A spinning barrier makes the cores start together.
				waiting.Add(-1)
				for waiting.Load() > 0 {
					continue
				}
				start.CompareAndSwap(nil, new(time.Now()))
				stream(m.arena[i*part:][:part])
				spans[i] = time.Since(*start.Load())
				return nil
			})
			waiting.Store(0) // so that nobody waits for one that failed
		})
	}
	group.Wait()
	if m.streams[loop] == nil {
		m.streams[loop] = &samples{}
	}
	perLine := float64(slices.Max(spans)) * float64(Line) / float64(part*len(cores))
	*m.streams[loop] = append(*m.streams[loop], perLine)
	return errors.Join(problems...)
}

// sink keeps the compiler from dropping the reads.
var sink atomic.Int64

func readLines(memory []byte) {
	var sum byte
	for i := 0; i < len(memory); i += int(Line) {
		sum += memory[i]
	}
	sink.Add(int64(sum))
}

// writeLines changes a part of each line, so that the line must be read too.
func writeLines(memory []byte) {
	for i := 0; i < len(memory); i += int(Line) {
		memory[i] = 1
	}
}

// fillIn adds the times to the readings, given the nanoseconds of a cycle at the sustained clock.
func (m *memoryBenchmarks) fillIn(r *Readings, cycle float64) {
	r.BySize = m.bySize.points(samples.lowerQuartile)
	r.ByChains = m.byChains.points(samples.lowerQuartile)
	// Another hardware thread takes a part of the ROB, so the quietest tenth of the samples counts.
	quiet := func(multiples samples) float64 { return multiples.quantile(0.1) * m.overlapped.lowerQuartile() }
	r.ByDistance = m.byDistance.points(quiet)
	r.ByNops = m.byNops.points(quiet)
	r.WalksByPages = m.walks.points(samples.best)
	r.ByPages = m.byPages.points(samples.best)
	for i, packed := range m.packed.points(samples.best) {
		r.ByPages[i].Cycles = max(0, r.ByPages[i].Cycles-packed.Cycles)
	}
	for loop, times := range m.streams {
		r.Loops[loop] = Cycles(times.lowerQuartile() / cycle)
	}
}
