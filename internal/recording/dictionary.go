package recording

import (
	"math"

	"github.com/spreadsim/spreadsim/units"
)

// Dictionary is what a recording has defined so far: the names of functions, and the blocks.
type Dictionary struct {
	Names  []string
	Blocks []Block
	// Generation counts how often the blocks have been forgotten. Their numbers start from 0 again each time.
	Generation int
	// Holds says what the blocks, forgotten ones too, tell of their instructions.
	Holds Holdings

	// spans has an element for each block. It is all that the decoder's hot loop needs, and far smaller than Blocks.
	spans []addressSpan
	// addressCount is the sum of the blocks' Addresses.
	addressCount int
	// stepCount and nameBytes measure the memory that the blocks and the names take.
	stepCount, nameBytes int
}

// Holdings says which of the details that a core model needs for exact timing are in a trace.
type Holdings struct {
	Dependences, Branches, Classes bool
}

// An addressSpan is a block's part of lastAddresses.
type addressSpan struct {
	first uint32
	count uint16
	// elementSize is the block's, or repeatStride if that is less. Unless it is 0, a run of the block may be folded.
	elementSize uint8
	// work is the block's Work, or 0 if that does not fit or the block may be folded.
	work uint8
}

func (d *Dictionary) addName(name string) {
	const stringHeaderBytes = 16
	d.Names = append(d.Names, name)
	d.nameBytes += stringHeaderBytes + len(name)
}

func (d *Dictionary) addBlock(b Block) {
	span := addressSpan{first: uint32(d.addressCount), count: uint16(b.Addresses)}
	span.elementSize = uint8(min(b.elementSize, repeatStride))
	if work := b.Work(); work <= math.MaxUint8 && b.elementSize == 0 {
		span.work = uint8(work)
	}
	d.Blocks = append(d.Blocks, b)
	d.spans = append(d.spans, span)
	d.stepCount += len(b.Steps) + 1 // the block itself counts as one
	d.addressCount += b.Addresses
	d.Holds.Branches = d.Holds.Branches || b.Detail == Full
	for i := range b.Steps {
		d.Holds.Dependences = d.Holds.Dependences || b.Steps[i].Read.count > 0
		d.Holds.Classes = d.Holds.Classes || b.Steps[i].Class != Unclassified
	}
}

func (d *Dictionary) forgetBlocks() {
	d.Blocks, d.spans = nil, nil
	d.stepCount, d.addressCount = 0, 0
	d.Generation++
}

// functions maps each instruction's address to the name of its function, or to "" if that has none. It is empty for a
// recording without any names.
func (d *Dictionary) functions() map[units.Addr]string {
	names := map[units.Addr]string{}
	for _, block := range d.Blocks {
		for _, step := range block.Steps {
			if step.Function != 0 {
				names[step.Addr] = d.Names[step.Function-1]
			} else if step.Op == Fetch && len(d.Names) > 0 {
				names[step.Addr] = ""
			}
		}
	}
	return names
}
