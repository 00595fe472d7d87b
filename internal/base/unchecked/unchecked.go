// Package unchecked steps through an array by pointer, without bounds checks. It is for the few hot loops in which
// those checks, and the registers that they take, cost a measurable share of a run. Each use must say why it stays
// within the array: a pointer may not even lie just past the last element.
package unchecked

import "unsafe"

// After returns the element that lies so many places after another.
func After[T any](element *T, places int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(element), places*int(unsafe.Sizeof(*element))))
}

// At returns an element of a slice.
func At[T any](elements []T, index int) *T { return After(unsafe.SliceData(elements), index) }

// IndexOf returns the index of an element in its slice.
func IndexOf[T any](elements []T, element *T) int {
	offset := uintptr(unsafe.Pointer(element)) - uintptr(unsafe.Pointer(unsafe.SliceData(elements)))
	return int(offset / unsafe.Sizeof(*element))
}

// IsBefore reports whether an element comes before another of the same array.
func IsBefore[T any](element, other *T) bool {
	return uintptr(unsafe.Pointer(element)) < uintptr(unsafe.Pointer(other))
}
