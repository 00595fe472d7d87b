package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// longestLine is also how much is read at once.
const longestLine = 128 << 10

// textParser reads lines as tools write them through the layout's scanner, and
// any other through layout.read, which also words the errors.
type textParser struct {
	name    string
	in      io.Reader
	layout  *layout // nil until the first record shows it
	guessed bool
	started bool // the first record has been read
	sample  sample
	process string // the id in Valgrind's first message
	forked  bool
	found   findings
	// commented says that a line which starts with # has been passed over.
	commented bool

	buffer []byte
	// buffer[next:whole] holds whole lines, and buffer[whole:filled] the start of one.
	next, whole, filled int
	readErr             error
	line                int64 // lines consumed
}

func newTextParser(name string, in io.Reader, l *layout) *textParser {
	return &textParser{name: name, in: in, layout: l, guessed: l == nil, buffer: make([]byte, longestLine+scanWindow+1)}
}

func (p *textParser) findings() findings { return p.found }

func (p *textParser) parse(batch []Record) (_ []Record, err error) {
	for err == nil && len(batch)+mostPerLine <= cap(batch) {
		if p.next == p.whole {
			err = p.refill()
			continue
		}
		if p.started && p.layout.scanner != nil {
			records, next := p.layout.scanner.scan(p.buffer, p.next, p.whole, batch[len(batch):cap(batch)])
			batch, p.next, p.line = batch[:len(batch)+records], next, p.line+int64(records)
			if records > 0 {
				continue
			}
		}
		batch, err = p.parseLine(batch)
	}
	if errors.Is(err, io.EOF) && !p.started && p.commented {
		err = fault.At(p.name, "the trace holds no records: every line that starts with # is taken for a comment; if those are the records, take the # off, as with `sed 's/^#//'`")
	}
	return batch, err
}

func (p *textParser) parseLine(batch []Record) ([]Record, error) {
	ahead := p.buffer[p.next:p.whole]
	raw, _, _ := bytes.Cut(ahead, []byte{'\n'})
	p.next += len(raw) + 1
	p.line++
	if bytes.IndexByte(bytes.TrimSpace(raw), '\r') >= 0 {
		return batch, p.fault("a carriage return stands inside the line; end lines with LF or CRLF")
	}
	line := content(raw)
	if len(line) == 0 {
		p.watchProcesses(raw)
		p.commented = p.commented || bytes.HasPrefix(bytes.TrimSpace(raw), []byte{'#'})
		return batch, nil
	}
	if !p.started && isHeader(line) && p.line == 1 && !p.guessed && named(p.layout.name) == nil {
		return batch, nil
	}
	if !p.started {
		if err := p.start(line, ahead); err != nil {
			return batch, err
		}
	}
	e, err := p.layout.read(line)
	if err != nil {
		return batch, p.malformed(line, err)
	}
	return e.appendTo(batch), nil
}

// isHeader knows the row of names above a table's columns.
func isHeader(line []byte) bool {
	return !bytes.ContainsAny(line, "0123456789") && bytes.Contains(bytes.ToLower(line), []byte("addr"))
}

// start settles the layout at the first record, with a look at the lines ahead.
func (p *textParser) start(first, ahead []byte) error {
	p.sample = newSample(bytes.Clone(ahead))
	if p.guessed {
		p.layout = guessLayout(first, p.sample)
	}
	if p.layout == nil {
		return p.fault("%.60q is not a Lackey, din or other known record; %s", first, p.sample.hint())
	}
	p.started, p.found.format, p.found.hasThreads = true, p.layout.name, has(p.layout.columns, coreColumn)
	for _, doubt := range append(p.sample.doubts(p.layout, p.guessed), p.layout.caveat) {
		if doubt != "" {
			p.warn("read as %s: %s", p.layout.name, doubt)
		}
	}
	return nil
}

func (p *textParser) watchProcesses(line []byte) {
	process := processOf(line)
	p.process = cmp.Or(p.process, process)
	if process != "" && process != p.process && !p.forked {
		p.forked = true
		p.warn("the accesses of processes %s and %s are merged into one; give Valgrind --log-file=NAME.%%p for a trace of each", p.process, process)
	}
}

func (p *textParser) warn(format string, args ...any) {
	// Earlier batches share the slice.
	p.found.warnings = append(slices.Clip(p.found.warnings), p.name+": "+fmt.Sprintf(format, args...))
}

func (p *textParser) malformed(line []byte, cause error) error {
	message := fmt.Sprintf("%.60q: %v; a record in %s format reads %q", line, cause, p.layout.name, p.layout.form)
	if p.guessed {
		message += "; " + p.sample.hint()
	}
	return p.fault("%s", message)
}

func (p *textParser) fault(format string, args ...any) error {
	return fault.At(fmt.Sprintf("%s:%d", p.name, p.line), format, args...)
}

// refill reads until the buffer holds a whole line.
func (p *textParser) refill() error {
	p.filled = copy(p.buffer, p.buffer[p.whole:p.filled])
	for p.next, p.whole = 0, 0; p.whole == 0; {
		switch {
		case errors.Is(p.readErr, io.EOF) && p.filled > 0:
			p.buffer[p.filled] = '\n'
			p.filled++
			p.whole = p.filled
			return nil
		case p.readErr != nil:
			return p.readErr
		case p.filled == longestLine:
			p.line++
			return p.fault("the line is longer than %d bytes", longestLine)
		}
		// The sample must not depend on how a pipe happens to deliver its bytes.
		n := 0
		for p.readErr == nil && p.filled+n < longestLine && (n == 0 || !p.started) {
			var more int
			more, p.readErr = p.in.Read(p.buffer[p.filled+n : longestLine])
			n += more
		}
		if last := bytes.LastIndexByte(p.buffer[p.filled:p.filled+n], '\n'); last >= 0 {
			p.whole = p.filled + last + 1
		}
		p.filled += n
	}
	return nil
}
