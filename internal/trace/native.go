package trace

import (
	"errors"
	"io"

	"github.com/spreadsim/spreadsim/internal/base/plain"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

const nativeFormat = "native"

// A nativeParser unfolds a recording's blocks into records.
type nativeParser struct {
	name    string
	reader  *recording.Reader
	options Options
	found   findings

	thread  uint64
	started bool
	words   []uint64 // left of the chunk

	templates  []template // by block
	generation int

	flow        *dataflow       // nil unless dependences are followed
	instruction *recording.Step // whose results are not written yet
}

// A template is a block's records, with the places that take its addresses.
type template struct {
	records []Record
	places  []uint16
	// isPlain says that copying the records and filling in the addresses is all.
	isPlain bool
}

func (p *nativeParser) findings() findings { return p.found }

func (p *nativeParser) follow(flow *dataflow) { p.flow = flow }

func (p *nativeParser) parse(batch []Record) ([]Record, error) {
	const room = 256 // for a usual block, so that the batch seldom grows
	for len(batch) < batchRecords-room {
		if len(p.words) == 0 {
			var err error
			if batch, err = p.nextChunk(batch); err != nil {
				return batch, err
			}
			continue
		}
		number := p.words[0]
		if number == recording.EndOfCall {
			batch, p.words = append(batch, Record{Op: EndOfCall}), p.words[1:]
			continue
		}
		t := &p.templates[number]
		if t.records == nil {
			*t = p.newTemplate(&p.reader.Blocks[number])
		}
		addresses := p.words[1:][:len(t.places)]
		p.words = p.words[1+len(addresses):]
		if !t.isPlain {
			batch = p.unfold(batch, &p.reader.Blocks[number], addresses)
			continue
		}
		start := len(batch)
		batch = append(batch, t.records...)
		for i, place := range t.places {
			batch[start+int(place)].Addr = units.Addr(addresses[i])
		}
	}
	return batch, nil
}

func (p *nativeParser) nextChunk(batch []Record) ([]Record, error) {
	thread, err := p.reader.Next()
	if errors.Is(err, io.EOF) {
		p.found.warnings = warningsOf(p.name, p.reader)
	}
	if only := p.options.Thread; err != nil || only != nil && thread != *only {
		return batch, err
	}
	if p.options.Thread == nil && thread != p.thread {
		batch = append(batch, Record{Addr: units.Addr(thread), Op: Thread})
		p.found.hasThreads = p.found.hasThreads || p.started
	}
	if p.flow != nil && thread != p.thread {
		*p.flow, p.instruction = dataflow{inOrder: p.flow.inOrder}, nil
	}
	p.thread, p.started = thread, true
	if p.generation != p.reader.Generation {
		p.templates, p.generation = nil, p.reader.Generation
	}
	p.templates = append(p.templates, make([]template, len(p.reader.Blocks)-len(p.templates))...)
	p.words, err = p.reader.Events()
	return batch, err
}

// warningsOf takes a reader at its end.
func warningsOf(name string, reader *recording.Reader) []string {
	if reader.Warning == "" {
		return nil
	}
	return []string{name + ": " + plain.Escape(reader.Warning, "")}
}

func (p *nativeParser) newTemplate(block *recording.Block) template {
	follows := p.flow != nil && block.HasRegisters
	t := template{records: make([]Record, len(block.Steps)), isPlain: !follows}
	for i, step := range block.Steps {
		t.records[i] = Record{step.Addr, step.Size, Op(step.Op)}
		t.isPlain = t.isPlain && !step.Guarded
		p.found.hasDependences = p.found.hasDependences || follows && len(step.Read.List()) > 0
		if !step.Op.IsFixed() {
			t.places = append(t.places, uint16(i))
		}
	}
	return t
}

// unfold takes a block step by step.
func (p *nativeParser) unfold(batch []Record, block *recording.Block, addresses []uint64) []Record {
	follows := p.flow != nil && block.HasRegisters
	for i := range block.Steps {
		step := &block.Steps[i]
		r := Record{step.Addr, step.Size, Op(step.Op)}
		if !step.Op.IsFixed() {
			r.Addr, addresses = units.Addr(addresses[0]), addresses[1:]
		}
		switch {
		case step.Guarded && r.Addr == 0:
		case !follows || r.Op > Modify:
			batch = append(batch, r)
		case r.Op == Fetch:
			batch = p.startInstruction(append(batch, r), step)
		case r.Op == Modify:
			batch = p.accessLines(batch, Record{r.Addr, r.Size, Read}, step)
			batch = p.accessLines(batch, Record{r.Addr, r.Size, Write}, step)
		default:
			batch = p.accessLines(batch, r, step)
		}
	}
	return batch
}

// startInstruction ends the one before only now, since its accesses may lie in the next block.
func (p *nativeParser) startInstruction(batch []Record, step *recording.Step) []Record {
	if last := p.instruction; last != nil {
		p.flow.end(last.Loaded.List(), last.Computed.List())
	}
	p.instruction = step
	return p.flow.begin(batch, step.Read.List())
}

// accessLines splits an access here, because an Await counts what the core will see.
func (p *nativeParser) accessLines(batch []Record, r Record, step *recording.Step) []Record {
	address, line := p.flow.valueOf(step.Read.List()), units.Addr(p.options.Line)
	for line > 0 && r.Addr&(line-1)+units.Addr(r.Size) > line {
		piece := Record{r.Addr, uint32(line - r.Addr&(line-1)), r.Op}
		batch = p.flow.access(batch, piece, address)
		r.Addr, r.Size = r.Addr+units.Addr(piece.Size), r.Size-piece.Size
	}
	return p.flow.access(batch, r, address)
}
