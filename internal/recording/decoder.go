package recording

import (
	"math"

	"github.com/spreadsim/spreadsim/internal/base/unchecked"
)

// batchWords keeps a batch of events in the host's L1 cache.
const batchWords = 1024

// An eventDecoder undoes the work of an eventEncoder, a batch of events at a time.
type eventDecoder struct {
	last lastAddresses
	// entries and deltas are what is left of the chunk's two lists of varints.
	entries, deltas []byte
	// A block's event is (entry - entryOffset) * entryScale. The format's version decides both.
	entryOffset, entryScale uint64
	batch                   []uint64
}

// start begins on the decompressed content of a chunk of events.
func (e *eventDecoder) start(d *Dictionary, content []byte, version uint32) error {
	s := scanner{rest: content}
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
		// The event that fills a batch may have a word for its block, for each step, and for a branch's target.
		e.batch = make([]uint64, batchWords+MostStepsInBlock+2)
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
	filled := 0
	for filled < batchWords && !e.isExhausted() {
		filled = e.decodeBlocks(d, filled, foldsRepeats)
		if filled >= batchWords || e.isExhausted() {
			break
		}
		words := e.decodeEvent(d, e.batch[filled:])
		if words == 0 && filled > 0 {
			break // The caller gets the events before the damage first, and the error at its next call.
		}
		if words == 0 {
			return nil, errMalformed
		}
		event := e.batch[filled:][:words]
		// The next event overwrites a folded one.
		if !foldsRepeats || !IsBlock(event[0]) || !d.Blocks[BlockOf(event[0])].IsFolded(event[1:]) {
			filled += words
		}
	}
	return e.batch[:filled], nil
}

// eventOf returns the event of a block's entry.
func (e *eventDecoder) eventOf(entry uint64) uint64 { return (entry - e.entryOffset) * e.entryScale }

// unzigzag undoes zigzag encoding, which maps the deltas 0, -1, 1, -2... to 0, 1, 2, 3...
func unzigzag(zigzag uint64) uint64 { return zigzag>>1 ^ -(zigzag & 1) }

// decodeEvent is the full path. It joins the next entry with its deltas, and returns how many words the event has. If
// the entry is unknown or a list has ended too soon, it returns 0 and leaves the lists as they are.
func (e *eventDecoder) decodeEvent(d *Dictionary, event []uint64) (words int) {
	entries, deltas := scanner{rest: e.entries}, scanner{rest: e.deltas}
	entry := entries.varint(math.MaxUint64)
	words = 1
	event[0] = e.eventOf(entry)
	// An entry below the offset has wrapped around, so one comparison finds all that are no known block.
	if number := BlockOf(event[0]); number < uint64(len(d.spans)) {
		last := e.last[d.spans[number].first:][:d.spans[number].count]
		for i := range last {
			last[i] += unzigzag(deltas.varint(math.MaxUint64))
		}
		words += copy(event[1:], last)
	} else {
		event[0] = e.decodeMarkOrEnd(entry, &deltas)
	}
	if entries.failed || deltas.failed {
		return 0
	}
	e.entries, e.deltas = entries.rest, deltas.rest
	return words
}

// decodeMarkOrEnd returns the event of an entry that is no block. It makes the scanner of the operands fail if the
// entry is unknown, or its operands are out of range.
func (e *eventDecoder) decodeMarkOrEnd(entry uint64, operands *scanner) (event uint64) {
	if entry == endOfCallEntry {
		return EndOfCall
	}
	versionHasMarks := e.entryOffset == firstBlockEntry
	if entry > uint64(Await) || !versionHasMarks {
		operands.fail()
	}
	site := operands.varint(MostSites - 1)
	sequence := operands.varint(LastSequence)
	return uint64(MarkOf(Action(entry), int(site), sequence))
}

// decodeBlocks is the fast path of decodeEvent, and must equal it. It is the reader's hot loop. It adds runs of blocks
// to a batch that has so many words, and returns the new number. It stops when the batch is full, and before an event
// that is no block or lies in the last few bytes of either list.
func (e *eventDecoder) decodeBlocks(d *Dictionary, filled int, foldsRepeats bool) int {
	entries, entriesEnd := varintsOf(e.entries)
	deltas, deltasEnd := varintsOf(e.deltas)
	// These two checks stand for all that the loop leaves out: last has every span, and an event fits after full.
	_, _ = e.last[:d.addressCount+1], e.batch[batchWords+MostStepsInBlock+1]
	word, full := &e.batch[filled], &e.batch[batchWords]
	for entries.hasRoomFor(1, entriesEnd) && unchecked.IsBefore(word, full) {
		entry, laterEntries := entries.next()
		event := e.eventOf(entry)
		if BlockOf(event) >= uint64(len(d.spans)) {
			break
		}
		span := d.spans[BlockOf(event)]
		count := int(span.count)
		if !deltas.hasRoomFor(count, deltasEnd) {
			break
		}
		entries = laterEntries
		*word = event
		last := unchecked.At(e.last, int(span.first))
		for i := range count {
			var zigzag uint64
			zigzag, deltas = deltas.next()
			address := *unchecked.After(last, i) + unzigzag(zigzag)
			*unchecked.After(last, i) = address
			*unchecked.After(word, 1+i) = address
		}
		if span.isRepeat && foldsRepeats && d.Blocks[BlockOf(event)].IsFolded(e.last[span.first:][:count]) {
			continue
		}
		word = unchecked.After(word, 1+count)
	}
	e.entries, e.deltas = entries.restOf(e.entries), deltas.restOf(e.deltas)
	return unchecked.IndexOf(e.batch, word)
}
