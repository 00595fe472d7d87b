package recording

import (
	"encoding/binary"
	"math"
)

// Events are words: what Ran returns and then the block's addresses, a Mark, or EndOfCall.

// EndOfCall follows the last block of a call of the job's function.
const EndOfCall = math.MaxUint64

// Ran returns the event of a block that has run, with the outcome of a conditional branch at its end.
func Ran(block int, taken bool) uint64 {
	if taken {
		return uint64(block)<<1 | 1
	}
	return uint64(block) << 1
}

// BlockOf returns the number of an event's block.
func BlockOf(event uint64) uint64 { return event >> 1 }

// WasTaken returns the outcome of an event's conditional branch.
func WasTaken(event uint64) bool { return event&1 != 0 }

// marks is how many of a file's event numbers stand for no block. 0 is the end of a call,
// the actions follow, and the rest have no meaning.
const marks = 16

// A predictor holds each step's last address in the chunk. The next is stored as
// its difference from that.
type predictor []uint64

func (p *predictor) reset(d *Dictionary) {
	if *p = (*p)[:0]; cap(*p) < d.addresses {
		*p = make(predictor, 0, 2*d.addresses)
	}
	*p = (*p)[:d.addresses]
	clear(*p)
}

// An eventEncoder keeps the blocks apart from the addresses, since each then packs better.
type eventEncoder struct {
	last                   predictor
	blocks, addresses, all []byte
}

func (e *eventEncoder) encode(d *Dictionary, words []uint64) []byte {
	e.last.reset(d)
	blocks, addresses := e.blocks[:0], e.addresses[:0]
	for len(words) > 0 {
		event := words[0]
		words = words[1:]
		if event == EndOfCall {
			blocks = append(blocks, 0)
			continue
		}
		if mark := Mark(event); !IsBlock(event) {
			blocks = append(blocks, byte(mark.Action()))
			addresses = binary.AppendUvarint(binary.AppendUvarint(addresses, uint64(mark.Site())), mark.Sequence())
			continue
		}
		blocks = binary.AppendUvarint(blocks, event+marks)
		span := d.spans[BlockOf(event)]
		last := e.last[span.first:][:span.addresses]
		for i, addr := range words[:len(last)] {
			addresses = binary.AppendVarint(addresses, int64(addr-last[i]))
			last[i] = addr
		}
		words = words[len(last):]
	}
	e.blocks, e.addresses = blocks, addresses
	e.all = append(append(binary.AppendUvarint(e.all[:0], uint64(len(blocks))), blocks...), addresses...)
	return e.all
}

// batchWords keeps a batch of events in the host's first cache.
const batchWords = 1024

// An eventDecoder takes a chunk apart a batch at a time.
type eventDecoder struct {
	last              predictor
	blocks, addresses numbers
	// A block's event is its number in the file, less offset and shifted left.
	offset, shift uint64
	words         []uint64
}

func (e *eventDecoder) start(d *Dictionary, encoded []byte, version uint32) error {
	s := scanner{rest: encoded}
	e.blocks.start(s.take(s.number(math.MaxUint32)))
	e.addresses.start(s.rest)
	e.last.reset(d)
	e.offset, e.shift = marks, 0
	if version == 1 {
		e.offset, e.shift = 1, 1
	}
	if e.words == nil {
		e.words = make([]uint64, batchWords+MostStepsInBlock+2)
	}
	if s.failed {
		return errMalformed
	}
	return nil
}

func (e *eventDecoder) stop() {
	e.blocks.start(nil)
	e.addresses.start(nil)
}

func (e *eventDecoder) next(d *Dictionary, foldsRepeats bool) ([]uint64, error) {
	const usual, most = 64, MostStepsInBlock + 1
	for wanted := usual; ; {
		e.blocks.fill(1)
		e.addresses.fill(wanted)
		waiting := len(e.blocks.ready)
		if waiting+len(e.blocks.encoded)+len(e.addresses.ready)+len(e.addresses.encoded) == 0 {
			return nil, nil
		}
		switch words := e.join(d, foldsRepeats); {
		case len(words) > 0:
			return words, nil
		case len(e.blocks.ready) < waiting:
			wanted = usual
		case wanted == most:
			return nil, errMalformed
		default:
			wanted = most
		}
	}
}

// markOf returns an event that is no block and the numbers that it leaves, or 0 if it is unknown or those are not at hand.
func (e *eventDecoder) markOf(entry uint64, numbers []uint64) (event uint64, rest []uint64) {
	switch {
	case entry == 0:
		return EndOfCall, numbers
	case entry > uint64(Await) || e.offset != marks || len(numbers) < 2 || numbers[0] >= MostSites || numbers[1] > LastSequence:
		return 0, numbers
	}
	return uint64(MarkOf(Action(entry), int(numbers[0]), numbers[1])), numbers[2:]
}

// join gives each block its addresses. It stops before one that is unknown, or whose addresses are not at hand.
func (e *eventDecoder) join(d *Dictionary, foldsRepeats bool) []uint64 {
	blocks, differences, words := e.blocks.ready, e.addresses.ready, e.words
	filled, taken := 0, 0
	for ; taken < len(blocks) && filled < batchWords; taken++ {
		event := (blocks[taken] - e.offset) << (e.shift & 1)
		if BlockOf(event) >= uint64(len(d.spans)) {
			if words[filled], differences = e.markOf(blocks[taken], differences); words[filled] == 0 {
				break
			}
			filled++
			continue
		}
		span := d.spans[BlockOf(event)]
		if int(span.addresses) > len(differences) {
			break
		}
		words[filled] = event
		last := e.last[span.first:][:span.addresses]
		addresses := words[filled+1:][:len(last)]
		for i, zigzag := range differences[:len(last)] {
			last[i] += zigzag>>1 ^ -(zigzag & 1)
			addresses[i] = last[i]
		}
		differences = differences[len(last):]
		if !span.repeats || !foldsRepeats || !d.Blocks[BlockOf(event)].IsFolded(addresses) {
			filled += 1 + len(last)
		}
	}
	e.blocks.ready, e.addresses.ready = blocks[taken:], differences
	return words[:filled]
}
