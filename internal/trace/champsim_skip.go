package trace

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// skipWindow is how many records are searched at once for the end of a block.
const skipWindow = 4096

// skip passes at most so many of the trace's first records without parsing them. It stops only where a
// block ends whatever came before, so the blocks that follow are those of the whole trace. whole is the file if it can
// seek, and otherwise nil. Anything wrong ends the skip, and parse then meets it.
func (p *champSimParser) skip(ctx context.Context, most int64, whole *io.SectionReader) {
	if whole != nil && p.isUnpacked(whole) {
		p.seek(most, whole)
	}
	size := p.layout.size
	p.in = bufio.NewReaderSize(p.in, skipWindow*size)
	for ctx.Err() == nil {
		window, _ := p.in.Peek(int(min(most-p.skipped, skipWindow)) * size)
		records := p.layout.recordsOfWholeBlocks(window)
		if records == 0 {
			break
		}
		_, _ = p.in.Discard(records * size) // cannot fail after the Peek
		p.skipped += int64(records)
	}
	p.offset = p.skipped * int64(size)
}

// isUnpacked reports whether the records are the file's own bytes.
func (p *champSimParser) isUnpacked(whole *io.SectionReader) bool {
	first, _ := p.in.Peek(p.layout.size)
	stored := make([]byte, len(first))
	_, err := whole.ReadAt(stored, 0)
	return err == nil && bytes.Equal(first, stored)
}

// seek goes straight to the last end of a block within so many records, if one is near their end.
func (p *champSimParser) seek(most int64, whole *io.SectionReader) {
	size := int64(p.layout.size)
	end := min(most, whole.Size()/size)
	start := max(0, end-skipWindow)
	window := make([]byte, (end-start)*size)
	n, _ := whole.ReadAt(window, start*size)
	records := p.layout.recordsOfWholeBlocks(window[:n])
	if records == 0 {
		return
	}
	p.skipped = start + int64(records)
	rest := &countingReader{name: p.name, file: io.NewSectionReader(whole, p.skipped*size, whole.Size())}
	p.in = bufio.NewReader(&archiveReader{Reader: rest, source: rest})
}

// recordsOfWholeBlocks counts the records up to the last branch or jump that no damaged record precedes. A string
// instruction jumps to itself without a branch.
func (l champSimLayout) recordsOfWholeBlocks(data []byte) int {
	sound := 0
	for rest := data; len(rest) >= l.size && rest[isBranchOffset]|rest[isTakenOffset] <= 1; rest = rest[l.size:] {
		sound++
	}
	for records := sound; records > 0; records-- {
		record := data[(records-1)*l.size:]
		written := record[registersOffset:][:l.writtenRegisters]
		if record[isBranchOffset] == 1 || slices.Contains(written, ChampSimInstructionPointer) {
			return records
		}
		if records < sound && recording.IsJump(addressOf(record), addressOf(record[l.size:])) {
			return records
		}
	}
	return 0
}

func addressOf(record []byte) units.Addr { return units.Addr(binary.LittleEndian.Uint64(record)) }
