package recording

import "unsafe"

// A varintCursor is a place in a list of varints (unsigned LEB128). It reads without bounds checks, so the list's array
// must have room beyond the list for all that its user may read.
type varintCursor struct{ at unsafe.Pointer }

func varintsOf(list []byte) varintCursor { return varintCursor{unsafe.Pointer(unsafe.SliceData(list))} }

func (c varintCursor) offsetIn(list []byte) int {
	return int(uintptr(c.at) - uintptr(varintsOf(list).at))
}

// isWithin reports whether any of the list is left.
func (c varintCursor) isWithin(list []byte) bool { return c.offsetIn(list) < len(list) }

// isBeyond reports whether the cursor has read bytes that are not the list's.
func (c varintCursor) isBeyond(list []byte) bool { return c.offsetIn(list) > len(list) }

// restOf returns the part of the list that the cursor has not read.
func (c varintCursor) restOf(list []byte) []byte { return list[c.offsetIn(list):] }

// next returns a varint and the place after it. It takes ten bytes at most, and drops the bits beyond 64.
func (c varintCursor) next() (value uint64, after varintCursor) {
	at := c.at
	value = uint64(*(*byte)(at))
	// The latest byte's continuation bit is the value's highest, and has just the weight of the next byte's lowest.
	if value >= 0x80 {
		at = unsafe.Add(at, 1)
		value += uint64(*(*byte)(at))<<7 - 0x80
		for weight := uint64(1 << 14); value >= weight && weight != 0; weight <<= 7 {
			at = unsafe.Add(at, 1)
			value += (uint64(*(*byte)(at)) - 1) * weight
		}
	}
	return value, varintCursor{unsafe.Add(at, 1)}
}
