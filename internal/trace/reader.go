package trace

import (
	"context"
	"io"
	"os"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

const (
	batchRecords = 1 << 13
	// batches is enough for the decoder to stay ahead of an uneven consumer.
	batches = 6
)

// metadata is what a parser has learned about its trace so far.
type metadata struct {
	format        string
	hasThreads    bool
	isUnoptimised bool
	warnings      []string
	// skipped counts the instructions that were passed before the first record.
	skipped int64
}

// A batch carries the metadata as it was at the batch's end, so that what a Reader reports does not
// depend on how far ahead its decoder is.
type batch struct {
	records []Record
	metadata
}

// Reader decodes a trace on a goroutine of its own, in constant memory.
type Reader struct {
	ctx       context.Context
	cancel    context.CancelFunc
	name      string
	file      io.ReadCloser
	isStarted bool
	decoded   chan batch    // from the decoder to Next
	free      chan []Record // the buffers that Next has handed back
	current   batch         // the batch that the caller of Next may be reading
	meta      metadata
	err       error // set before decoded is closed
}

// Open starts reading the trace at path.
func Open(ctx context.Context, path, format string) (*Reader, error) {
	return Options{Format: format}.Open(ctx, path)
}

// Options say how to read a trace.
type Options struct {
	// Format is "auto", a format's name, or a list of columns such as "core,op,addr".
	Format string

	withRegisters bool
	// A ChampSim trace starts after whole blocks of fewer instructions than this, which are not parsed.
	skipFewerThan int64
}

// Open starts reading the trace at path.
func (o Options) Open(ctx context.Context, path string) (*Reader, error) {
	name, file, err := OpenFile(path)
	switch {
	case err != nil:
		return nil, err
	case path == Stdin:
		return o.NewReader(ctx, name, io.NopCloser(file)), nil
	}
	return o.NewReader(ctx, name, file), nil
}

// OpenFile opens a path or Stdin, and returns the name by which errors should call it.
func OpenFile(path string) (name string, file *os.File, err error) {
	if path == Stdin {
		return "standard input", os.Stdin, nil
	}
	file, err = infile.Open(path)
	if err != nil {
		return path, nil, fault.File(path, err)
	}
	return path, file, nil
}

// NewReader is Open for a file that is open already. Errors call it by name.
func (o Options) NewReader(ctx context.Context, name string, file io.ReadCloser) *Reader {
	r := newIdleReader(ctx, name, file)
	r.start(o)
	return r
}

// newIdleReader returns a Reader that reads nothing until start is called.
func newIdleReader(ctx context.Context, name string, file io.ReadCloser) *Reader {
	r := &Reader{name: name, file: file, decoded: make(chan batch, batches), free: make(chan []Record, batches)}
	r.ctx, r.cancel = context.WithCancel(ctx)
	for range batches {
		r.free <- nil
	}
	return r
}

func (r *Reader) start(o Options) {
	r.isStarted = true
	go func() {
		defer close(r.decoded)
		r.err = r.decode(r.name, r.file, o)
	}()
}

const emptyTrace = "the trace is empty: it holds no records (Lackey writes them only with --trace-mem=yes)"

// A parser appends records up to the batch's capacity, or to the end of the
// trace, which it reports as io.EOF.
type parser interface {
	parse(records []Record) ([]Record, error)
	metadata() metadata
}

// decode runs on the Reader's goroutine, and returns the error that ends the trace.
func (r *Reader) decode(name string, file io.Reader, o Options) error {
	whole := sectionOf(file)
	in, release, err := decompress(name, file)
	if err != nil {
		return err
	}
	defer release()
	p, err := newParser(name, in, o)
	if champSim, canSkip := p.(*champSimParser); canSkip && o.skipFewerThan > 1 {
		champSim.skip(r.ctx, o.skipFewerThan-1, whole)
	}
	total := 0
	for err == nil {
		var records []Record
		select {
		case records = <-r.free:
		case <-r.ctx.Done():
			return r.ctx.Err()
		}
		records, err = p.parse(slices.Grow(records[:0], batchRecords))
		total += len(records)
		r.decoded <- batch{records, p.metadata()}
	}
	isEmpty := total == 0 && (p == nil || p.metadata().skipped == 0)
	if err == io.EOF && isEmpty { //nolint:errorlint // parsers return io.EOF itself
		return fault.At(name, emptyTrace)
	}
	return err
}

// Next returns the next records, which are valid until the next call, or io.EOF
// after the last. Any other error names the file and the line or offset.
func (r *Reader) Next() ([]Record, error) {
	for {
		if r.current.records != nil {
			r.free <- r.current.records
		}
		open := false
		select {
		case r.current, open = <-r.decoded:
		case <-r.ctx.Done():
			r.current = batch{}
			return nil, r.ctx.Err()
		}
		if !open {
			return nil, r.err
		}
		r.meta = r.current.metadata
		if len(r.current.records) > 0 {
			return r.current.records, nil
		}
	}
}

// Format returns the format that is being read, once Next has returned records.
func (r *Reader) Format() string { return r.meta.format }

// HasThreads reports whether the trace tells threads or cores apart, once Next has returned records.
func (r *Reader) HasThreads() bool { return r.meta.hasThreads }

// IsUnoptimised reports whether Valgrind made the trace with its optimiser off, once Next has returned records.
func (r *Reader) IsUnoptimised() bool { return r.meta.isUnoptimised }

// Warnings returns the ways in which the records so far may have been misread.
func (r *Reader) Warnings() []string { return r.meta.warnings }

// Close stops the decoder and closes the file.
func (r *Reader) Close() error {
	r.cancel()
	return r.file.Close()
}
