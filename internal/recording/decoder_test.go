package recording

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// decodePlainly joins the two lists of a chunk that has no marks, with every check that the decoder's loop leaves out.
func decodePlainly(d *Dictionary, entries, deltas []byte) (words []uint64, isSound bool) {
	last := map[[2]uint64]uint64{}
	list := bytes.NewReader(deltas)
	for _, entry := range entries {
		event := uint64(entry) - firstBlockEntry
		if BlockOf(event) >= uint64(len(d.Blocks)) {
			return nil, false
		}
		block := &d.Blocks[BlockOf(event)]
		var addresses []uint64
		for step := range uint64(block.Addresses) {
			delta, err := binary.ReadVarint(list)
			if err != nil {
				return nil, false
			}
			last[[2]uint64{BlockOf(event), step}] += uint64(delta)
			addresses = append(addresses, last[[2]uint64{BlockOf(event), step}])
		}
		if !block.IsFolded(addresses) {
			words = append(append(words, event), addresses...)
		}
	}
	return words, list.Len() == 0
}

func TestListsThatDoNotMatchAreRefusedAndOthersDecoded(t *testing.T) {
	d := &Dictionary{}
	read := Step{Op: Read, Size: 8}
	d.addBlock(newBlock([]Step{{Op: Fetch, Size: 4}}, Full))
	d.addBlock(newBlock([]Step{{Op: Fetch, Size: 2, Branch: Repeat}, {Op: Write, Size: 1}}, Full))
	d.addBlock(newBlock(slices.Repeat([]Step{read}, MostStepsInBlock), Bare))
	rapid.Check(t, func(t *rapid.T) {
		entries := rapid.SliceOfN(rapid.ByteRange(firstBlockEntry, firstBlockEntry+5), 0, 12).Draw(t, "entries")
		// Many folded elements read on through the deltas without filling a batch.
		elements := rapid.IntRange(0, 30_000).Draw(t, "elements")
		entries = append(entries, bytes.Repeat([]byte{firstBlockEntry + 2}, elements)...)
		pattern := rapid.SliceOfN(rapid.Int64(), 1, 5).Draw(t, "deltas")
		var deltas []byte
		for _, entry := range entries {
			for range d.Blocks[BlockOf(uint64(entry)-firstBlockEntry)].Addresses {
				deltas = binary.AppendVarint(deltas, pattern[len(deltas)%len(pattern)])
			}
		}
		if rapid.Bool().Draw(t, "isCut") {
			deltas = deltas[:rapid.IntRange(0, len(deltas)).Draw(t, "kept")]
		}
		want, isSound := decodePlainly(d, entries, deltas)

		var e eventDecoder
		err := e.start(d, slices.Concat(binary.AppendUvarint(nil, uint64(len(entries))), entries, deltas), version)
		var got []uint64
		for err == nil && !e.isExhausted() {
			var batch []uint64
			batch, err = e.nextBatch(d, true)
			got = append(got, batch...)
		}
		if (err == nil) != isSound || isSound && !slices.Equal(got, want) {
			t.Fatalf("got %d words and error %v; want %d words, and sound %v", len(got), err, len(want), isSound)
		}
	})
}
