package recording

// A varintStream decodes a list of varints (unsigned LEB128), some thousand at a time. A varint that is cut off stays
// in encoded.
type varintStream struct {
	encoded []byte
	// decoded is the part of buffer that the stream's user has not taken yet.
	decoded []uint64
	buffer  *[varintsAtOnce]uint64
}

const varintsAtOnce = 2048

func (s *varintStream) start(encoded []byte) {
	s.encoded = encoded
	s.decoded = nil
	if s.buffer == nil && len(encoded) > 0 {
		s.buffer = new([varintsAtOnce]uint64)
	}
}

func (s *varintStream) isExhausted() bool { return len(s.decoded)+len(s.encoded) == 0 }

// fill decodes until decoded holds at least the given number of varints, or the list ends.
func (s *varintStream) fill(least int) {
	if len(s.decoded) >= least || len(s.encoded) == 0 {
		return
	}
	count := copy(s.buffer[:], s.decoded)
	for count < least {
		// A byte completes at most one varint, so a piece of this length cannot overfill the buffer.
		piece := s.encoded[:min(len(s.encoded), varintsAtOnce-count-1)]
		newCount, usedBytes := decodeVarints(piece, s.buffer, count)
		if usedBytes == 0 {
			break
		}
		count = newCount
		s.encoded = s.encoded[usedBytes:]
	}
	s.decoded = s.buffer[:count]
}

// decodeVarints appends the whole varints of a piece to the count values that the buffer holds. It goes byte by byte
// without a branch, since the host could not predict the varints' lengths.
func decodeVarints(piece []byte, buffer *[varintsAtOnce]uint64, count int) (newCount, usedBytes int) {
	const continuationBit = 0x80
	usedBytes = len(piece)
	for usedBytes > 0 && piece[usedBytes-1] >= continuationBit {
		usedBytes--
	}
	var value, shift uint64
	for _, b := range piece[:usedBytes] {
		// The mask is all ones (-1) if the varint goes on after this byte, and 0 if it ends here.
		continues := uint64(int64(int8(b)) >> 7)
		value |= uint64(b&^continuationBit) << (shift & 63)
		// A partial value is stored too, and the next byte overwrites it. The remainder spares a bounds check.
		buffer[uint(count)%varintsAtOnce] = value
		count += 1 + int(continues)
		value &= continues
		shift = (shift + 7) & continues
	}
	return count, usedBytes
}
