package recording

import "math"

// In memory, a thread's events are a slice of 64-bit words. An event is one of these:
//
//   - a run of a block: the word that BlockEvent returns, and then Block.Addresses more words;
//   - a Mark, in one word;
//   - EndOfCall.

// EndOfCall follows the last block of a call of the job's function.
const EndOfCall = math.MaxUint64

// BlockEvent returns the event of a block that has run, with the outcome of a conditional branch at its end.
func BlockEvent(block int, taken bool) uint64 {
	if taken {
		return uint64(block)<<1 | 1
	}
	return uint64(block) << 1
}

// IsBlock reports whether an event's first word is a run of a block, and not a Mark or EndOfCall.
func IsBlock(event uint64) bool { return event < markBit }

// BlockOf returns the number of an event's block.
func BlockOf(event uint64) uint64 { return event >> 1 }

// WasTaken returns the outcome of an event's conditional branch.
func WasTaken(event uint64) bool { return event&1 != 0 }
