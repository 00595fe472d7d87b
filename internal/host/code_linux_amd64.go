package host

import "encoding/binary"

// The instructions of generated code. The chain is in rax, and rdi points at the data.
const (
	nopCode      = "\x0f\x1f\x40\x00"
	returnCode   = "\xc3"
	multiplyCode = "\x48\x0f\xaf\xc0" // imul rax, rax
	storeCode    = "\x48\x89\x07"     // mov [rdi], rax
	loadCode     = "\x48\x8b\x07"     // mov rax, [rdi]
)

// otherStoreCode is mov [rdi+8*word], rdx.
func otherStoreCode(word int) []byte { return []byte{0x48, 0x89, 0x57, byte(8 * word)} }

// jumpCode jumps so many bytes from its own start.
func jumpCode(distance int) []byte {
	const length = 5
	return binary.LittleEndian.AppendUint32([]byte{0xe9}, uint32(distance-length))
}
