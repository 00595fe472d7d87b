package recording

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/unchecked"
)

// batchWords keeps a batch of events in the host's L1 cache.
const batchWords = 1024

const (
	// The event that fills a batch may have a word for its block, for each step, and for a branch's target.
	mostBatchWords = batchWords + MostStepsInBlock + 1
	// contentPadding is how far the decoder may read beyond the end of a malformed chunk's content.
	contentPadding = (mostBatchWords + 1) * binary.MaxVarintLen64
)

// An eventDecoder undoes the work of an eventEncoder, a batch of events at a time.
type eventDecoder struct {
	last lastAddresses
	// entries and deltas are what is left of the chunk's two lists of varints.
	entries, deltas []byte
	// A block's event is (entry - entryOffset) * entryScale. The format's version decides both.
	entryOffset, entryScale uint64
	batch                   []uint64
	// These are fields so that they take no registers from the hot loop.
	spans        []addressSpan
	foldsRepeats bool
}

// start begins on the decompressed content of a chunk of events.
func (e *eventDecoder) start(d *Dictionary, content []byte, version uint32) error {
	s := scanner{rest: slices.Grow(content, contentPadding)}
	entryBytes := s.varint(math.MaxUint32)
	e.entries = s.take(entryBytes)
	e.deltas = s.rest
	e.last.reset(d)
	e.entryOffset, e.entryScale = firstBlockEntry, 1
	if version == 1 {
		// Version 1 has neither marks nor the outcomes of branches: an entry is the block's number plus 1.
		e.entryOffset, e.entryScale = 1, 2
	}
	if e.batch == nil {
		e.batch = make([]uint64, mostBatchWords+1)
	}
	if s.failed {
		return errMalformed
	}
	return nil
}

// stop drops what is left of the chunk.
func (e *eventDecoder) stop() { e.entries, e.deltas = nil, nil }

// isExhausted reports whether nothing is left of the chunk.
func (e *eventDecoder) isExhausted() bool { return len(e.entries)+len(e.deltas) == 0 }

// nextBatch returns the next events, or none at the end of the chunk.
func (e *eventDecoder) nextBatch(d *Dictionary, foldsRepeats bool) ([]uint64, error) {
	e.foldsRepeats = foldsRepeats
	filled := 0
	for filled < batchWords && !e.isExhausted() {
		var isSound bool
		filled, isSound = e.decodeBlocks(d, filled)
		if isSound && filled < batchWords && !e.isExhausted() {
			e.batch[filled], isSound = e.decodeMarkOrEnd()
			filled++
		}
		if !isSound {
			e.stop()
			return nil, errMalformed
		}
	}
	return e.batch[:filled], nil
}

// decodeMarkOrEnd returns the event of the next entry, which is no known block. It fails if the entry is missing or
// unknown, or its operands are missing or out of range.
func (e *eventDecoder) decodeMarkOrEnd() (event uint64, isSound bool) {
	entries, operands := scanner{rest: e.entries}, scanner{rest: e.deltas}
	lastEntry := uint64(endOfCallEntry)
	if versionHasMarks := e.entryOffset == firstBlockEntry; versionHasMarks {
		lastEntry = uint64(Await)
	}
	event = EndOfCall
	if entry := entries.varint(lastEntry); entry != endOfCallEntry {
		site := operands.varint(MostSites - 1)
		sequence := operands.varint(LastSequence)
		event = uint64(MarkOf(Action(entry), int(site), sequence))
	}
	e.entries, e.deltas = entries.rest, operands.rest
	return event, !entries.failed && !operands.failed
}

// decodeBlocks joins entries with their deltas, and adds the events to a batch that has so many words. It stops when
// the batch is full, and before an entry that is no known block. This is the reader's hot loop.
//
// The loop does not look for the end of the deltas. If they end too soon it reads on into the content's padding, and
// fails afterwards.
func (e *eventDecoder) decodeBlocks(d *Dictionary, filled int) (newFilled int, isSound bool) {
	// These checks stand for all that the loop leaves out.
	_ = e.last[:d.addressCount+1]
	_ = e.batch[mostBatchWords]
	if len(e.entries) == 0 {
		return filled, true
	}
	_ = e.deltas[:len(e.deltas)+contentPadding]

	entries, deltas := varintsOf(e.entries), varintsOf(e.deltas)
	e.spans = d.spans
	word := &e.batch[filled]
	for entries.isWithin(e.entries) && unchecked.IsBefore(word, unchecked.At(e.batch, batchWords)) {
		entry, laterEntries := entries.next()
		event := (entry - e.entryOffset) * e.entryScale
		// An entry below the offset has wrapped around, so one comparison finds all that are no known block.
		if BlockOf(event) >= uint64(len(e.spans)) {
			break
		}
		entries = laterEntries
		span := unchecked.At(e.spans, int(BlockOf(event)))
		*word = event
		last := unchecked.At(e.last, int(span.first))
		for left := span.count; left > 0; left-- {
			var zigzag uint64
			zigzag, deltas = deltas.next()
			// Zigzag encoding maps the deltas 0, -1, 1, -2... to 0, 1, 2, 3...
			address := *last + (zigzag>>1 ^ -(zigzag & 1))
			word = unchecked.After(word, 1)
			*last, *word = address, address
			last = unchecked.After(last, 1)
		}
		if span.elementSize != 0 && e.foldsRepeats && isFolded(*word, uint64(span.elementSize)) {
			// The next event overwrites this one, so the batch's size no longer bounds the deltas that are read.
			word = unchecked.After(word, -int(span.count))
			if deltas.isBeyond(e.deltas) {
				break
			}
			continue
		}
		word = unchecked.After(word, 1)
	}
	if entries.isBeyond(e.entries) || deltas.isBeyond(e.deltas) {
		return 0, false
	}
	e.entries, e.deltas = entries.restOf(e.entries), deltas.restOf(e.deltas)
	return unchecked.IndexOf(e.batch, word), true
}
