//go:build linux && (amd64 || arm64)

package host

import (
	"math/rand/v2"
	"unsafe"
)

// A ring is a cyclic linked list for a pointer chase: lines of memory that each point at the next, in a random
// order.
type ring struct {
	memory []byte
	stride int // the bytes between two lines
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

// line returns the pointer in a line. Lines that lie far apart are shifted, so that they fall into all sets of a
// cache.
func (r *ring) line(i int) *uintptr {
	const line = int(Line)
	shift := (i + i/line) * line % r.stride
	return (*uintptr)(unsafe.Pointer(&r.memory[i*r.stride+shift]))
}

// grow puts each new line after any of the others, which keeps the order random.
func (r *ring) grow(length int) {
	for ; r.length < length; r.length++ {
		added, before := r.line(r.length), r.line(r.random.IntN(r.length))
		*added, *before = *before, uintptr(unsafe.Pointer(added))
	}
}

func (r *ring) step(steps int64) { r.cursor = chase(r.cursor, steps) }

// randomCursors returns random places in the ring. In a long ring, short chases from them seldom meet.
func (r *ring) randomCursors(count int) []unsafe.Pointer {
	cursors := make([]unsafe.Pointer, count)
	for i := range cursors {
		cursors[i] = unsafe.Pointer(r.line(r.random.IntN(r.length)))
	}
	return cursors
}

// evenCursors returns places in the ring that are equally far apart.
func (r *ring) evenCursors(count int) (cursors []unsafe.Pointer) {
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
	// The cursors are stored as numbers, since each store of a pointer would check the collector's write barrier.
	numbers := unsafe.Slice((*uintptr)(unsafe.Pointer(&cursors[0])), len(cursors))
	for range steps {
		for i, at := range cursors {
			numbers[i] = *(*uintptr)(at)
		}
	}
}
