package ooo

// A storeBuffer models store-to-load forwarding. It is a direct-mapped table that holds the latest store to each
// aligned group of four bytes, until a store to another group takes the entry.
type storeBuffer [512]bufferedStore

type bufferedStore struct {
	addr, size uint64
	// A load within the store's bytes has its value at forwarded. One that needs other bytes too has it at written.
	forwarded, written tick
}

// hashFactor is a variable, since the compiler would load so long a constant for every uop of the hot loop.
var hashFactor uint64 = 0x9e3779b97f4a7c15

// storeIndexOf returns the entry for an address. A hash rotates each table-sized stretch of addresses by a different
// amount. Without it, arrays that start at page boundaries would always share their entries.
func storeIndexOf(addr uint64) uint64 {
	const size = uint64(len(storeBuffer{}))
	rotation := addr / (4 * size) * hashFactor >> 55
	return (addr/4 + rotation) % size
}

func (b *storeBuffer) entryOf(addr uint64) *bufferedStore { return &b[storeIndexOf(addr)] }

// startsWith reports whether a load reads the store's first bytes, and no others.
func (s *bufferedStore) startsWith(addr uint64, size uint16) bool {
	return s.addr == addr && s.size >= uint64(size)
}

// add enters a store. Only its first 64 bytes get entries.
func (b *storeBuffer) add(addr, size uint64, forwarded, written tick) {
	const longest = 64
	end := addr + min(size, longest)
	for group := addr &^ 3; group < end; group += 4 {
		s := b.entryOf(group)
		s.addr, s.size, s.forwarded, s.written = addr, size, forwarded, written
	}
}

// forward returns when a load has its value, if its lines arrive at a tick. That is later if it must wait for a store
// that has its first byte.
func (b *storeBuffer) forward(addr, size uint64, arrival tick) tick {
	s := b.entryOf(addr)
	if addr-s.addr >= s.size {
		return arrival
	}
	if addr-s.addr+size > s.size {
		return max(arrival, s.written)
	}
	return max(arrival, s.forwarded)
}

// covers reports whether one store has all the bytes of a load.
func (b *storeBuffer) covers(addr, size uint64) bool {
	s := b.entryOf(addr)
	return addr-s.addr < s.size && addr-s.addr+size <= s.size
}

// coversLine reports whether the stores together have written a whole line, judging by the last byte of each group.
func (b *storeBuffer) coversLine(addr, lineSize uint64) bool {
	for last := uint64(3); last < lineSize; last += 4 {
		if !b.covers(addr+last, 1) {
			return false
		}
	}
	return true
}
