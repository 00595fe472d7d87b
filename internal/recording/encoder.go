package recording

import "encoding/binary"

// In a file, each event has one entry. The entries from 1 up to Await are the actions of marks, and those between
// Await and firstBlockEntry have no meaning. A block's entry is its event plus firstBlockEntry.
const (
	endOfCallEntry  = 0
	firstBlockEntry = 16
)

// lastAddresses holds the address that each step of each block last had in the current chunk. A file stores the
// step's next address as a delta from that one.
type lastAddresses []uint64

// reset gives every step of the dictionary the address 0, so that a chunk can be decoded without those before it.
func (l *lastAddresses) reset(d *Dictionary) {
	// The spare element is where the decoder points after the last block.
	if cap(*l) < d.addressCount+1 {
		*l = make(lastAddresses, 0, 2*d.addressCount+1)
	}
	*l = (*l)[:d.addressCount]
	clear(*l)
}

// An eventEncoder makes the content of a chunk of events. It keeps the entries apart from the address deltas, since
// each list then compresses better.
type eventEncoder struct {
	last lastAddresses
	// counts is a field so that it takes no registers from the hot loop.
	counts Counts
	// The buffers are reused for each chunk.
	entries, deltas, content []byte
}

// encode returns the length of the entries in bytes, the entries, and the deltas, which last until the next
// call. It also counts the events.
func (e *eventEncoder) encode(d *Dictionary, words []uint64) ([]byte, Counts) {
	e.counts = Counts{}
	e.last.reset(d)
	entries, deltas := e.entries[:0], e.deltas[:0]
	for len(words) > 0 {
		event := words[0]
		words = words[1:]
		if event == EndOfCall {
			entries = append(entries, endOfCallEntry)
			e.counts.Calls++
			continue
		}
		if !IsBlock(event) {
			// A mark's two operands stand among the deltas, as plain numbers.
			mark := Mark(event)
			entries = append(entries, byte(mark.Action()))
			deltas = binary.AppendUvarint(deltas, uint64(mark.Site()))
			deltas = binary.AppendUvarint(deltas, mark.Sequence())
			continue
		}
		entries = binary.AppendUvarint(entries, event+firstBlockEntry)
		span := &d.spans[BlockOf(event)]
		e.counts.Instructions += int64(span.work)
		if span.work == 0 {
			e.countUnusual(&d.Blocks[BlockOf(event)], words)
		}
		last := e.last[span.first:][:span.count]
		for i, addr := range words[:len(last)] {
			deltas = binary.AppendVarint(deltas, int64(addr-last[i]))
			last[i] = addr
		}
		words = words[len(last):]
	}
	e.entries, e.deltas = entries, deltas
	e.content = binary.AppendUvarint(e.content[:0], uint64(len(entries)))
	e.content = append(e.content, entries...)
	e.content = append(e.content, deltas...)
	return e.content, e.counts
}

// countUnusual counts a run of a block whose span does not have its work. The words start with the run's addresses.
func (e *eventEncoder) countUnusual(block *Block, words []uint64) {
	if !block.IsFolded(words[:block.Addresses]) {
		e.counts.Instructions += block.Work()
	}
}
