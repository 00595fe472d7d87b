package trace

import (
	"errors"
	"io"

	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

const nativeFormat = "native"

// A nativeParser expands a recording into records, for callers that count accesses and do not time them.
// Unlike Recorded, it keeps every repetition of a string instruction.
type nativeParser struct {
	name   string
	reader *recording.Reader
	meta   metadata

	thread  uint64
	started bool
	events  recording.Cursor
}

func (p *nativeParser) metadata() metadata { return p.meta }

func (p *nativeParser) parse(batch []Record) (_ []Record, err error) {
	const room = 256 // for the records of a usual block, so that the batch seldom grows
	for len(batch) < batchRecords-room && err == nil {
		switch {
		case p.events.HasBlock():
			block, _, addresses := p.events.Take()
			for step, addr := range block.StepsOfRun(addresses) {
				batch = append(batch, Record{addr, step.Size, Op(step.Op)})
			}
		case len(p.events.Words) > 0:
			if p.events.Words[0] == recording.EndOfCall {
				batch = append(batch, Record{Op: EndOfCall})
			}
			p.events.Words = p.events.Words[1:]
		default:
			p.events.Words, err = p.reader.NextBatch()
			if len(p.events.Words) == 0 && err == nil {
				batch, err = p.nextChunk(batch)
			}
		}
	}
	return batch, err
}

// nextChunk starts on the next chunk of events, and appends a Thread record if it is another thread's.
func (p *nativeParser) nextChunk(batch []Record) ([]Record, error) {
	thread, err := p.reader.NextChunk()
	if errors.Is(err, io.EOF) {
		p.meta.warnings = warningsOf(p.name, p.reader.Warning)
	}
	if err != nil {
		return batch, err
	}
	if thread != p.thread {
		batch = append(batch, Record{Addr: units.Addr(thread), Op: Thread})
		p.meta.hasThreads = p.meta.hasThreads || p.started
	}
	p.thread = thread
	p.started = true
	p.events.Blocks = p.reader.Blocks
	p.meta.isUnoptimised = p.reader.Holds.Classes
	return batch, p.reader.EnterChunk()
}

// warningsOf returns the warning that a recording stores at its end, if any.
func warningsOf(name, warning string) []string {
	if warning == "" {
		return nil
	}
	return []string{name + ": " + escape.Controls(warning, "")}
}
