package host

import "encoding/binary"

// The instructions of generated code. The chain is in x3, and x2 points at the data.
const (
	nopCode      = "\x1f\x20\x03\xd5"
	returnCode   = "\xc0\x03\x5f\xd6"
	multiplyCode = "\x63\x7c\x03\x9b" // mul x3, x3, x3
	storeCode    = "\x43\x00\x00\xf9" // str x3, [x2]
	loadCode     = "\x43\x00\x40\xf9" // ldr x3, [x2]
)

// otherStoreCode is str x4, [x2, #8*word].
func otherStoreCode(word int) []byte {
	return binary.LittleEndian.AppendUint32(nil, 0xf9000044|uint32(word)<<10)
}

// jumpCode jumps so many bytes from its own start.
func jumpCode(distance int) []byte {
	return binary.LittleEndian.AppendUint32(nil, 0x14000000|uint32(distance/4)&(1<<26-1))
}
