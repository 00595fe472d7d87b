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

// A scanner is the fast path for a layout of a one-letter label, an address in
// hexadecimal and perhaps a size.
type scanner struct {
	ops        [256]Op // by label
	addrColumn int     // where tools start the address
	separator  byte    // between address and size; 0 if there is no size
	sizeBase   int
	size       uint64 // if there is none
}

func oneLetter(l labels) (ops [256]Op) {
	for letter := range ops {
		ops[letter] = l.of([]byte{byte(letter)})
	}
	return ops
}

// nonHex sets the top bit of the first byte that is no hexadecimal digit.
func nonHex(word uint64) uint64 {
	lower := word | everyByte*0x20
	digit := (word + everyByte*(0x80-'0')) &^ (word + everyByte*(0x7f-'9'))
	letter := (lower + everyByte*(0x80-'a')) &^ (lower + everyByte*(0x7f-'f'))
	return (^(digit | letter) | word) & topBits
}

// hexValue reads eight bytes as digits. Any that are none give arbitrary nibbles.
func hexValue(word uint64) uint64 {
	v := (word&(everyByte*0x0f) + word>>6&everyByte*9) & (everyByte * 0x0f)
	v = v * 0x1001 >> 8 & 0x00ff00ff00ff00ff
	v = v * 0x1000001 >> 16 & 0x0000ffff0000ffff
	return v * 0x1000000000001 >> 32
}

// scan decodes the lines of buffer[next:end] that are spelled as tools write
// them, and stops at the first that is not. It reads eight digits at a time.
func (d *scanner) scan(buffer []byte, next, end int, into []Record) (records, stop int) {
	for ; records < len(into) && next < end; records++ {
		line := (*[scanWindow]byte)(buffer[next : next+scanWindow])
		// Of the first two bytes one is the label and one a space.
		op, at := d.ops[line[0]^line[1]^' '], uint(d.addrColumn&3)
		if op == 0 || line[0] != ' ' && line[1] != ' ' || line[(at-1)&3] != ' ' {
			break
		}
		if line[at+1] == 'x' && line[at] == '0' {
			at += 2
		}
		word := binary.LittleEndian.Uint64(line[at:])
		addr := hexValue(word)
		if ends := nonHex(word); ends != 0 {
			digits := uint(bits.TrailingZeros64(ends)) / 8
			if addr, at = addr>>((32-4*digits)&63), at+digits; digits == 0 {
				break
			}
		} else if at += 8; line[at] != d.separator {
			word = binary.LittleEndian.Uint64(line[at:])
			digits := uint(bits.TrailingZeros64(nonHex(word))) / 8
			addr, at = (addr<<32|hexValue(word))>>((32-4*digits)&63), at+digits
		}
		at &= 31 // changes nothing, and spares the bounds checks
		size := d.size
		if d.separator == 0 {
			addr &^= size - 1
		} else {
			if size = uint64(digitValues[line[at+1]]); line[at] != d.separator || size-1 >= uint64(d.sizeBase-1) {
				break
			}
			if at += 2; line[at] != '\n' && int(digitValues[line[at]]) < d.sizeBase {
				size = size*uint64(d.sizeBase) + uint64(digitValues[line[at]])
				at++
			}
		}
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
