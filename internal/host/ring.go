//go:build linux && (amd64 || arm64)

package host

import (
	"math/rand/v2"
	"unsafe"
)

// A ring is lines of some memory that each point at the next, in a random order.
type ring struct {
	memory []byte
	stride int // between two lines
	length int
	cursor unsafe.Pointer
	random *rand.Rand
}

func newRing(memory []byte, stride int) *ring {
	r := &ring{memory: memory, stride: stride, length: 1, random: rand.New(rand.NewPCG(1, 1))}
	r.cursor = unsafe.Pointer(r.line(0))
	*r.line(0) = uintptr(r.cursor)
	return r
}

// line shifts lines that lie far apart, so that they fall into all sets of a cache.
func (r *ring) line(i int) *uintptr {
	const line = int(Line)
	return (*uintptr)(unsafe.Pointer(&r.memory[i*r.stride+(i+i/line)*line%r.stride]))
}

// grow puts each new line after any of the others, which keeps the order random.
func (r *ring) grow(length int) {
	for ; r.length < length; r.length++ {
		added, before := r.line(r.length), r.line(r.random.IntN(r.length))
		*added, *before = *before, uintptr(unsafe.Pointer(added))
	}
}

func (r *ring) step(steps int64) { r.cursor = chase(r.cursor, steps) }

// anywhere returns places in the ring. In a long one, short chases from them seldom meet.
func (r *ring) anywhere(count int) []unsafe.Pointer {
	cursors := make([]unsafe.Pointer, count)
	for i := range cursors {
		cursors[i] = unsafe.Pointer(r.line(r.random.IntN(r.length)))
	}
	return cursors
}

// evenly returns places that are equally far apart.
func (r *ring) evenly(count int) (cursors []unsafe.Pointer) {
	for range count {
		r.step(int64(r.length / count))
		cursors = append(cursors, r.cursor)
	}
	return cursors
}

//go:noinline
func chase(at unsafe.Pointer, steps int64) unsafe.Pointer {
	for range steps {
		at = *(*unsafe.Pointer)(at)
	}
	return at
}

//go:noinline
func chaseTogether(cursors []unsafe.Pointer, steps int64) {
	// As numbers, since the collector would have each store of a pointer checked.
	numbers := unsafe.Slice((*uintptr)(unsafe.Pointer(&cursors[0])), len(cursors))
	for range steps {
		for i, at := range cursors {
			numbers[i] = *(*uintptr)(at)
		}
	}
}
