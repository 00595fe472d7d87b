package recording

import (
	"encoding/binary"
	"unsafe"
)

// A varintCursor is a place in a list of varints (unsigned LEB128). It reads without bounds checks, so its user must
// ask hasRoomFor first.
type varintCursor struct{ at unsafe.Pointer }

// varintsOf returns a cursor at the start of a list, and the address just past the list's end.
func varintsOf(list []byte) (first varintCursor, end uintptr) {
	first = varintCursor{unsafe.Pointer(unsafe.SliceData(list))}
	return first, uintptr(first.at) + uintptr(len(list))
}

// hasRoomFor reports whether the cursor stays before the end after so many varints, whatever their bytes are.
func (c varintCursor) hasRoomFor(count int, end uintptr) bool {
	return uintptr(c.at)+uintptr(count)*binary.MaxVarintLen64 < end
}

// next returns a varint and the place after it. It takes ten bytes at most, and drops the bits beyond 64.
func (c varintCursor) next() (value uint64, after varintCursor) {
	at := c.at
	value = uint64(*(*byte)(at))
	// The latest byte's continuation bit is the value's highest, and has just the weight of the next byte's lowest.
	for weight := uint64(0x80); value >= weight && weight != 0; weight <<= 7 {
		at = unsafe.Add(at, 1)
		value += (uint64(*(*byte)(at)) - 1) * weight
	}
	return value, varintCursor{unsafe.Add(at, 1)}
}

// restOf returns the part of the cursor's list that it has not read.
func (c varintCursor) restOf(list []byte) []byte {
	return list[uintptr(c.at)-uintptr(unsafe.Pointer(unsafe.SliceData(list))):]
}
