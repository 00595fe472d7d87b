package trace

import "github.com/spreadsim/spreadsim/units"

// Need is a value that comes from an earlier load or store.
type Need struct {
	Back  uint16 // 1 for the latest, and 0 for none
	Delay uint16 // cycles of computation on that value
}

// Awaiting returns the address of an Await for up to two values.
func Awaiting(a, b Need) units.Addr {
	return units.Addr(a.Back) | units.Addr(a.Delay)<<16 | units.Addr(b.Back)<<32 | units.Addr(b.Delay)<<48
}

// NeedsOf takes that address apart again.
func NeedsOf(await units.Addr) [2]Need {
	return [2]Need{{uint16(await), uint16(await >> 16)}, {uint16(await >> 32), uint16(await >> 48)}}
}
