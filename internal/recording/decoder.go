package recording

import "math"

// batchWords keeps a batch of events in the host's L1 cache.
const batchWords = 1024

// An eventDecoder undoes the work of an eventEncoder, a batch of events at a time.
type eventDecoder struct {
	last            lastAddresses
	entries, deltas varintStream
	// A block's event is (entry - entryOffset) << entryShift. The format's version decides both.
	entryOffset, entryShift uint64
	batch                   []uint64
}

// start begins on the decompressed content of a chunk of events.
func (e *eventDecoder) start(d *Dictionary, content []byte, version uint32) error {
	s := scanner{rest: content}
	entryBytes := s.varint(math.MaxUint32)
	e.entries.start(s.take(entryBytes))
	e.deltas.start(s.rest)
	e.last.reset(d)
	e.entryOffset, e.entryShift = firstBlockEntry, 0
	if version == 1 {
		// Version 1 has neither marks nor the outcomes of branches: an entry is the block's number plus 1.
		e.entryOffset, e.entryShift = 1, 1
	}
	if e.batch == nil {
		// The event that fills a batch may have a word for its block, for each step, and for a branch's target.
		e.batch = make([]uint64, batchWords+MostStepsInBlock+2)
	}
	if s.failed {
		return errMalformed
	}
	return nil
}

// stop drops what is left of the chunk.
func (e *eventDecoder) stop() {
	e.entries.start(nil)
	e.deltas.start(nil)
}

// isExhausted reports whether nothing is left of the chunk.
func (e *eventDecoder) isExhausted() bool { return e.entries.isExhausted() && e.deltas.isExhausted() }

// nextBatch returns the next events, or none at the end of the chunk.
func (e *eventDecoder) nextBatch(d *Dictionary, foldsRepeats bool) ([]uint64, error) {
	const usualDeltas, mostDeltas = 64, MostStepsInBlock + 1 // of one event
	wantedDeltas := usualDeltas
	for {
		e.entries.fill(1)
		e.deltas.fill(wantedDeltas)
		if e.isExhausted() {
			return nil, nil
		}
		entriesBefore := len(e.entries.decoded)
		words := e.decodeBatch(d, foldsRepeats)
		switch {
		case len(words) > 0:
			return words, nil
		case len(e.entries.decoded) < entriesBefore:
			// Every event was a folded element of a Repeat.
			wantedDeltas = usualDeltas
		case wantedDeltas < mostDeltas:
			// The next block may have more addresses than usual.
			wantedDeltas = mostDeltas
		default:
			// The next entry is unknown, or one list has ended before the other.
			return nil, errMalformed
		}
	}
}

// decodeBatch joins each entry with its deltas. It stops when the batch is full, and before an entry that is unknown
// or whose deltas have not been decoded yet. This is the reader's hot loop.
func (e *eventDecoder) decodeBatch(d *Dictionary, foldsRepeats bool) []uint64 {
	entries, deltas, batch := e.entries.decoded, e.deltas.decoded, e.batch
	filled, taken := 0, 0
	for ; taken < len(entries) && filled < batchWords; taken++ {
		// The mask spares the compiler's check for a shift of 64 or more.
		event := (entries[taken] - e.entryOffset) << (e.entryShift & 1)
		// An entry below the offset has wrapped around, so one comparison finds all that are no known block.
		if BlockOf(event) >= uint64(len(d.spans)) {
			batch[filled], deltas = e.decodeMarkOrEnd(entries[taken], deltas)
			if batch[filled] == noEvent {
				break
			}
			filled++
			continue
		}
		span := d.spans[BlockOf(event)]
		if int(span.count) > len(deltas) {
			break
		}
		batch[filled] = event
		last := e.last[span.first:][:span.count]
		addresses := batch[filled+1:][:len(last)]
		for i, zigzag := range deltas[:len(last)] {
			// Zigzag encoding maps the deltas 0, -1, 1, -2... to 0, 1, 2, 3...
			last[i] += zigzag>>1 ^ -(zigzag & 1)
			addresses[i] = last[i]
		}
		deltas = deltas[len(last):]
		// The next event overwrites a folded one.
		if !span.isRepeat || !foldsRepeats || !d.Blocks[BlockOf(event)].IsFolded(addresses) {
			filled += 1 + len(last)
		}
	}
	e.entries.decoded = entries[taken:]
	e.deltas.decoded = deltas
	return batch[:filled]
}

// noEvent is neither a Mark nor EndOfCall.
const noEvent = 0

// decodeMarkOrEnd returns the event of an entry that is no block, and the numbers after its operands. It returns
// noEvent if the entry is unknown, or its operands are out of range or have not been decoded yet.
func (e *eventDecoder) decodeMarkOrEnd(entry uint64, numbers []uint64) (event uint64, rest []uint64) {
	if entry == endOfCallEntry {
		return EndOfCall, numbers
	}
	versionHasMarks := e.entryOffset == firstBlockEntry
	if entry > uint64(Await) || !versionHasMarks || len(numbers) < 2 {
		return noEvent, numbers
	}
	site, sequence := numbers[0], numbers[1]
	if site >= MostSites || sequence > LastSequence {
		return noEvent, numbers
	}
	return uint64(MarkOf(Action(entry), int(site), sequence)), numbers[2:]
}
