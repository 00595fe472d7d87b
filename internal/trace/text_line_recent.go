package trace

import (
	"encoding/binary"
	"math/bits"
)

// recentLines is a direct-mapped cache of lines and their records, in front of a scanner. A program's loops repeat the
// lines of their instructions byte for byte, and looking one up takes a third as long as reading its digits.
//
// It holds lines of 9 to 16 bytes, newline included, which are nearly all that tools write.
type recentLines [1 << recentLineBits]recentLine

const recentLineBits = 11

type recentLine struct {
	text   lineText
	record Record
}

// A lineText is 16 bytes, in which those after the first newline of the tail are 0.
type lineText struct{ head, tail uint64 }

// textOf returns the text at the start of some bytes, and its length. That is 17 if the tail has no newline.
func textOf(bytes *[16]byte) (text lineText, length int) {
	tail := binary.LittleEndian.Uint64(bytes[8:])
	difference := tail ^ everyByte*'\n'
	newlines := (difference - everyByte) &^ difference & topBits
	text = lineText{binary.LittleEndian.Uint64(bytes[:]), tail & (newlines ^ (newlines - 1))}
	return text, 9 + bits.TrailingZeros64(newlines)/8
}

func (r *recentLines) entryOf(text lineText) *recentLine {
	const goldenRatio = 0x9e3779b97f4a7c15 // the multiplier of Fibonacci hashing
	return &r[(text.head*goldenRatio^text.tail)*goldenRatio>>(64-recentLineBits)]
}

// scan is scanner.scan with the cache in front, and must equal it. Every call must give the same scanner.
func (r *recentLines) scan(s *scanner, buffer []byte, next, end int, into []Record) (records, stop int) {
	// A trace of data alone may never repeat a line, so each miss in a row leaves more lines to the scanner.
	const tolerated = 16
	for misses := 0; ; misses++ {
		found, after := r.lookUp(buffer, next, end, into[records:])
		records, next = records+found, after
		if records == len(into) || next >= end {
			return records, next
		}
		if found > 0 {
			misses = 0
		}
		lines := min(1+misses/tolerated*misses, len(into)-records)
		text, length := textOf((*[16]byte)(buffer[next:]))
		scanned, after := s.scan(buffer, next, end, into[records:][:lines])
		if scanned == 1 && after-next == length && length <= 16 {
			*r.entryOf(text) = recentLine{text, into[records]}
		}
		records, next = records+scanned, after
		if scanned < lines {
			return records, next
		}
	}
}

// lookUp takes lines for as long as the cache has them. It returns what scanner.scan does.
func (r *recentLines) lookUp(buffer []byte, next, end int, into []Record) (records, stop int) {
	for ; records < len(into) && next < end; records++ {
		text, length := textOf((*[16]byte)(buffer[next : next+16]))
		entry := r.entryOf(text)
		if entry.text != text || entry.record.Op == 0 {
			break
		}
		into[records] = entry.record
		next += length
	}
	return records, next
}
