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

// digitValues is 16 for what is no hexadecimal digit.
var digitValues = func() (values [256]uint8) {
	for c := range values {
		value, err := unsigned(string(rune(c)), 16)
		if values[c] = uint8(value); err != nil {
			values[c] = 16
		}
	}
	return values
}()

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
// them, and stops at the first that is not. It reads addresses sixteen digits
// at a time, because branching on their varying lengths costs more than that.
func (d *dialect) scan(buffer []byte, next, end int, into []Record) (records, stop int) {
	for ; records < len(into) && next < end; records++ {
		line := (*[scanWindow]byte)(buffer[next:])
		// Of the first two bytes one is the label and one a space.
		op, at := d.ops[line[0]^line[1]^' '], uint(d.addrColumn&3)
		if op == 0 || min(line[0], line[1]) != ' ' || line[(at-1)&3] != ' ' {
			break
		}
		if line[at+1] == 'x' && line[at] == '0' {
			at += 2
		}
		high, low := binary.LittleEndian.Uint64(line[at:]), binary.LittleEndian.Uint64(line[at+8:])
		// Interleaving the two words' marks would cost more than this select.
		digits := uint(bits.TrailingZeros64(nonHex(high))) / 8
		digits += uint(bits.TrailingZeros64(nonHex(low))) / 8 * (digits / 8)
		addr := (hexValue(high)<<32 | hexValue(low)) >> ((64 - 4*digits) & 63)
		at = (at + digits) & 31
		size := uint64(dinSize)
		if d.separator == 0 {
			addr &^= dinSize - 1
		} else {
			if size = uint64(digitValues[line[at+1]]); line[at] != d.separator || size >= uint64(d.sizeBase) {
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
		if digits == 0 || size == 0 || addr+size < addr {
			break
		}
		into[records] = Record{units.Addr(addr), uint32(size), op}
		next += int(at) + 1
	}
	return records, next
}
