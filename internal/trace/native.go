package trace

import (
	"errors"
	"io"

	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

const nativeFormat = "native"

// A nativeParser unfolds a recording into records, for those who count and do not time.
// It keeps every element of a string instruction.
type nativeParser struct {
	name   string
	reader *recording.Reader
	found  findings

	thread  uint64
	started bool
	events  recording.Cursor
}

func (p *nativeParser) findings() findings { return p.found }

func (p *nativeParser) parse(batch []Record) (_ []Record, err error) {
	const room = 256 // for a usual block, so that the batch seldom grows
	for len(batch) < batchRecords-room && err == nil {
		switch {
		case p.events.HasBlock():
			block, _, addresses := p.events.Take()
			for step, addr := range block.Run(addresses) {
				batch = append(batch, Record{addr, step.Size, Op(step.Op)})
			}
		case len(p.events.Words) > 0:
			if p.events.Words[0] == recording.EndOfCall {
				batch = append(batch, Record{Op: EndOfCall})
			}
			p.events.Words = p.events.Words[1:]
		default:
			if p.events.Words, err = p.reader.Events(); len(p.events.Words) == 0 && err == nil {
				batch, err = p.nextChunk(batch)
			}
		}
	}
	return batch, err
}

func (p *nativeParser) nextChunk(batch []Record) ([]Record, error) {
	thread, err := p.reader.Next()
	if errors.Is(err, io.EOF) {
		p.found.warnings = warningsOf(p.name, p.reader)
	}
	if err != nil {
		return batch, err
	}
	if thread != p.thread {
		batch = append(batch, Record{Addr: units.Addr(thread), Op: Thread})
		p.found.hasThreads = p.found.hasThreads || p.started
	}
	p.thread, p.started, p.events.Blocks = thread, true, p.reader.Blocks
	p.found.isUnoptimised = p.reader.Holds.Classes
	return batch, p.reader.Enter()
}

// warningsOf takes a reader at its end.
func warningsOf(name string, reader *recording.Reader) []string {
	if reader.Warning == "" {
		return nil
	}
	return []string{name + ": " + escape.Controls(reader.Warning, "")}
}
