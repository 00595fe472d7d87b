package trace

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// parsedBlocks is the Blocks of a trace that is not a recording. It assembles blocks from the records.
type parsedBlocks struct {
	*Reader
	assembler
	options     Options
	runsThread  func(thread uint64) bool
	skipsThread bool     // the current thread is another core's
	left        []Record // read, and not yet assembled
	isOver      bool
}

// NewBlocks reads a trace that is not a recording, and keeps the threads that runsThread accepts.
func NewBlocks(
	ctx context.Context, name, format string, file io.ReadCloser, runsThread func(thread uint64) bool,
) Blocks {
	return &parsedBlocks{
		Reader:     newIdleReader(ctx, name, file),
		assembler:  assembler{finder: recording.NewBlockFinder()},
		options:    Options{Format: format, withRegisters: true},
		runsThread: runsThread,
	}
}

func (p *parsedBlocks) Dictionary() *recording.Dictionary { return &p.finder.Dictionary }

// Skip passes blocks only at the start of the trace.
func (p *parsedBlocks) Skip(fewerThan int64) (passed int64, err error) {
	if p.isStarted {
		return 0, nil
	}
	p.options.skipFewerThan = fewerThan
	p.start(p.options)
	p.left, err = p.readOwn()
	if errors.Is(err, io.EOF) {
		err = nil // Next meets the end again.
	}
	if _, isChampSim := champSimLayouts[p.Format()]; isChampSim || err != nil {
		return p.meta.skipped, err
	}
	return p.skipBareBlocks(fewerThan)
}

// skipBareBlocks passes the records of a text trace, which must be parsed, without looking their blocks up.
func (p *parsedBlocks) skipBareBlocks(fewerThan int64) (passed int64, err error) {
	var counter recording.BareCounter
	var unpassed []Record // those after the last whole block, of batches before this one
	for {
		passedRecords := 0
		for i, record := range p.left {
			before, after := counter.Step(recording.Op(record.Op), record.Addr, record.Size)
			if passed+before.Work+after.Work >= fewerThan {
				p.left = slices.Concat(unpassed, p.left[passedRecords:])
				return passed, nil
			}
			passed += before.Work + after.Work
			if before.Ends {
				unpassed, passedRecords = unpassed[:0], i
			}
			if after.Ends {
				unpassed, passedRecords = unpassed[:0], i+1
			}
		}
		unpassed = append(unpassed, p.left[passedRecords:]...)
		p.left, err = p.readOwn()
		if errors.Is(err, io.EOF) {
			p.left = unpassed
			return passed, nil
		}
		if err != nil {
			return passed, err
		}
	}
}

func (p *parsedBlocks) Next() (_ []uint64, err error) {
	const atOnce = 2048 // records, so that the events stay in the host's cache
	if !p.isStarted {
		p.start(p.options)
	}
	p.finder.DropEvents()
	for len(p.finder.Words) == 0 && !p.isOver {
		if len(p.left) == 0 {
			p.left, err = p.readOwn()
		}
		p.isOver = errors.Is(err, io.EOF)
		if p.isOver {
			p.end()
		} else if err != nil {
			return nil, err
		}
		records := p.left[:min(len(p.left), atOnce)]
		p.left = p.left[len(records):]
		p.add(records)
	}
	return p.finder.Words, nil
}

// readOwn reads the next records, and removes those of other cores' threads in place.
func (p *parsedBlocks) readOwn() ([]Record, error) {
	records, err := p.Reader.Next()
	if err != nil || !p.HasThreads() {
		return records, err
	}
	own := records[:0]
	for _, record := range records {
		if record.Op == Thread {
			p.skipsThread = !p.runsThread(uint64(record.Addr))
		} else if !p.skipsThread {
			own = append(own, record)
		}
	}
	return own, nil
}
