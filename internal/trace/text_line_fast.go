package trace

import (
	"encoding/binary"
	"math/bits"

	"github.com/spreadsim/spreadsim/units"
)

const (
	// scanWindow is how far scan may look from the start of a line.
	scanWindow = 64
	everyByte  = 0x0101010101010101
	topBits    = everyByte << 7
)

// A scanner is the fast path of layout.read, for a layout of a one-letter label, an address in hexadecimal
// and perhaps a size. It must give the same record for every line that it accepts, which fuzzText checks.
type scanner struct {
	ops        [256]Op // by label
	addrColumn int     // the offset in the line at which tools start the address
	separator  byte    // between address and size; 0 if there is no size
	sizeBase   int
	size       uint64 // of every access, if lines have no size
}

func oneLetterOps(l labels) (ops [256]Op) {
	for letter := range ops {
		ops[letter] = l.of([]byte{byte(letter)})
	}
	return ops
}

// nonHex sets the top bit of the first of eight bytes that is not a hexadecimal digit.
func nonHex(word uint64) uint64 {
	lower := word | everyByte*0x20
	digit := (word + everyByte*(0x80-'0')) &^ (word + everyByte*(0x7f-'9'))
	letter := (lower + everyByte*(0x80-'a')) &^ (lower + everyByte*(0x7f-'f'))
	return (^(digit | letter) | word) & topBits
}

// hexValue reads eight bytes as hexadecimal digits. A byte that is not a digit gives an arbitrary nibble.
func hexValue(word uint64) uint64 {
	nibbles := (word&(everyByte*0x0f) + word>>6&everyByte*9) & (everyByte * 0x0f)
	// Each multiplication joins neighbours, with the first on the left.
	pairs := nibbles * 0x1001 >> 8 & 0x00ff00ff00ff00ff
	quads := pairs * 0x1000001 >> 16 & 0x0000ffff0000ffff
	return quads * 0x1000000000001 >> 32
}

// scan decodes the lines of buffer[next:end] that are spelled as tools write them, and stops at the first
// that is not. It returns how many records it has stored, and the offset at which it stopped.
func (s *scanner) scan(buffer []byte, next, end int, into []Record) (records, stop int) {
	for ; records < len(into) && next < end; records++ {
		line := (*[scanWindow]byte)(buffer[next : next+scanWindow])

		// Read the label. Of the first two bytes one is the label and one a space, in either order.
		op := s.ops[line[0]^line[1]^' ']
		at := uint(s.addrColumn & 3)
		if op == 0 || line[0] != ' ' && line[1] != ' ' || line[(at-1)&3] != ' ' {
			break
		}

		// Read the address, eight digits at a time.
		if line[at+1] == 'x' && line[at] == '0' {
			at += 2
		}
		word := binary.LittleEndian.Uint64(line[at:])
		addr := hexValue(word)
		if ends := nonHex(word); ends != 0 {
			digits := uint(bits.TrailingZeros64(ends)) / 8
			if digits == 0 {
				break
			}
			addr >>= (32 - 4*digits) & 63
			at += digits
		} else {
			at += 8
			if line[at] != s.separator {
				word = binary.LittleEndian.Uint64(line[at:])
				digits := uint(bits.TrailingZeros64(nonHex(word))) / 8
				addr = (addr<<32 | hexValue(word)) >> ((32 - 4*digits) & 63)
				at += digits
			}
		}
		at &= 31 // This changes nothing, and saves the bounds checks.

		// Read the size: one or two digits, the first of which is not 0.
		size := s.size
		if s.separator == 0 {
			addr &^= size - 1
		} else {
			size = uint64(digitValues[line[at+1]])
			if line[at] != s.separator || size-1 >= uint64(s.sizeBase-1) {
				break
			}
			at += 2
			if line[at] != '\n' && int(digitValues[line[at]]) < s.sizeBase {
				size = size*uint64(s.sizeBase) + uint64(digitValues[line[at]])
				at++
			}
		}

		// The line must end here, and the access must not wrap around.
		if line[at] != '\n' {
			if line[at] != '\r' || line[at+1] != '\n' {
				break
			}
			at++
		}
		if addr+size < addr {
			break
		}
		into[records] = Record{units.Addr(addr), uint32(size), op}
		next += int(at) + 1
	}
	return records, next
}
