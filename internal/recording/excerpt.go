package recording

import (
	"io"
	"slices"
)

// An Excerpt is a recording of some of the blocks that another trace ran. It defines only the blocks that it needs,
// and names no functions.
type Excerpt struct {
	writer *Writer
	epoch  int
	// numbers holds, for each block of the source, its number here plus one, or 0 if it is not defined yet.
	numbers []int
}

// NewExcerpt starts an excerpt.
func NewExcerpt(out io.Writer) *Excerpt { return &Excerpt{writer: NewWriter(out)} }

// Take moves a cursor past its next event, which must be a run of a block, and adds that run. It returns the block.
func (e *Excerpt) Take(from *Cursor) *Block {
	if from.Epoch != e.epoch && len(e.numbers) > 0 {
		e.writer.flushAllThreads()
		e.writer.Define([]byte{forgetBlocksTag})
		e.numbers = nil
	}
	e.epoch = from.Epoch
	block, event, addresses := from.Take()
	if missing := len(from.Blocks) - len(e.numbers); missing > 0 {
		e.numbers = append(e.numbers, make([]int, missing)...)
	}
	number := &e.numbers[BlockOf(event)]
	if *number == 0 {
		e.define(*block)
		*number = len(e.writer.Blocks)
	}
	// Add may end the chunk, which must not fall between the event and its addresses.
	e.writer.words = append(e.writer.words, BlockEvent(*number-1, WasTaken(event)))
	e.writer.Add(addresses...)
	return block
}

func (e *Excerpt) define(block Block) {
	block.Steps = slices.Clone(block.Steps)
	for i := range block.Steps {
		block.Steps[i].Function = 0
	}
	e.writer.Define(encodeBlock(&block))
}

// Close ends the excerpt, and returns the first error in writing it.
func (e *Excerpt) Close() error { return e.writer.Close("") }
