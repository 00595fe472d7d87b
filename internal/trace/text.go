package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// longestLine is the limit on a line's bytes, and also how much is read at once.
const longestLine = 128 << 10

// textParser parses a text trace. Lines that are spelled as tools write them take the fast path, the
// layout's scanner. Any other line takes the full path, layout.read, which also words the errors.
type textParser struct {
	name    string
	in      io.Reader
	layout  *layout // nil until the first record shows it
	guessed bool    // the user has not given the layout
	started bool    // the first record has been read
	sample  sample
	process string // the process id in Valgrind's first message
	forked  bool   // a message of another process has been seen
	meta    metadata
	// sawComment says that a line which starts with # has been skipped.
	sawComment bool

	recent recentLines
	buffer []byte
	// buffer[next:linesEnd] holds whole lines, and buffer[linesEnd:filled] the start of one more.
	next, linesEnd, filled int
	readErr                error
	line                   int64 // how many lines have been consumed
}

func newTextParser(name string, in io.Reader, l *layout) *textParser {
	// The buffer has room for a missing last newline, and for the scanner to look beyond the last line.
	buffer := make([]byte, longestLine+scanWindow+1)
	return &textParser{name: name, in: in, layout: l, guessed: l == nil, buffer: buffer}
}

func (p *textParser) metadata() metadata { return p.meta }

func (p *textParser) parse(batch []Record) (_ []Record, err error) {
	for err == nil && len(batch)+mostPerLine <= cap(batch) {
		if p.next == p.linesEnd {
			err = p.refill()
			continue
		}
		if p.started && p.layout.scanner != nil {
			room := batch[len(batch):cap(batch)]
			records, next := p.recent.scan(p.layout.scanner, p.buffer, p.next, p.linesEnd, room)
			batch = batch[:len(batch)+records]
			p.next = next
			p.line += int64(records)
			if records > 0 {
				continue
			}
		}
		batch, err = p.parseLine(batch)
	}
	if errors.Is(err, io.EOF) && !p.started && p.sawComment {
		err = fault.At(p.name, "the trace holds no records: every line that starts with # is taken for a comment; "+
			"if those are the records, take the # off, as with `sed 's/^#//'`")
	}
	return batch, err
}

// parseLine parses the next line by the full path.
func (p *textParser) parseLine(batch []Record) ([]Record, error) {
	ahead := p.buffer[p.next:p.linesEnd]
	raw, _, _ := bytes.Cut(ahead, []byte{'\n'})
	p.next += len(raw) + 1
	p.line++
	if bytes.IndexByte(bytes.TrimSpace(raw), '\r') >= 0 {
		return batch, p.errorHere("a carriage return stands inside the line; end lines with LF or CRLF")
	}
	line := stripComment(raw)
	if len(line) == 0 {
		p.watchProcesses(raw)
		p.sawComment = p.sawComment || bytes.HasPrefix(bytes.TrimSpace(raw), []byte{'#'})
		return batch, nil
	}
	if !p.started && isHeader(line) && p.line == 1 && !p.guessed && layoutNamed(p.layout.name) == nil {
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

// isHeader reports whether a line looks like the row of names above a table's columns.
func isHeader(line []byte) bool {
	return !bytes.ContainsAny(line, "0123456789") && bytes.Contains(bytes.ToLower(line), []byte("addr"))
}

// start settles the layout at the first record, and warns of what the lines ahead make doubtful about it.
func (p *textParser) start(first, ahead []byte) error {
	p.sample = newSample(bytes.Clone(ahead))
	if p.guessed {
		p.layout = guessLayout(first, p.sample)
	}
	if p.layout == nil {
		return p.errorHere("%.60q is not a Lackey, din or other known record; %s", first, p.sample.hint())
	}
	p.started = true
	p.meta.format = p.layout.name
	p.meta.hasThreads = hasColumn(p.layout.columns, coreColumn)
	for _, warning := range append(p.sample.ambiguities(p.layout, p.guessed), p.layout.caveat) {
		if warning != "" {
			p.warn("read as %s: %s", p.layout.name, warning)
		}
	}
	return nil
}

// watchProcesses warns once if Valgrind's messages come from more than one process.
func (p *textParser) watchProcesses(line []byte) {
	process := processOf(line)
	p.process = cmp.Or(p.process, process)
	if process != "" && process != p.process && !p.forked {
		p.forked = true
		p.warn("the accesses of processes %s and %s are merged into one; "+
			"give Valgrind --log-file=NAME.%%p for a trace of each", p.process, process)
	}
}

var valgrindPrefix = regexp.MustCompile(`^==(\d+)==`)

// processOf returns the process id that Valgrind starts its own lines with, or "".
func processOf(line []byte) string {
	if match := valgrindPrefix.FindSubmatch(line); match != nil {
		return string(match[1])
	}
	return ""
}

func (p *textParser) warn(format string, args ...any) {
	// Earlier batches share the slice, so the append must copy it.
	p.meta.warnings = append(slices.Clip(p.meta.warnings), p.name+": "+fmt.Sprintf(format, args...))
}

func (p *textParser) malformed(line []byte, cause error) error {
	message := fmt.Sprintf("%.60q: %v; a record in %s format reads %q", line, cause, p.layout.name, p.layout.form)
	if p.guessed {
		message += "; " + p.sample.hint()
	}
	return p.errorHere("%s", message)
}

// errorHere returns an error that names the file and the current line.
func (p *textParser) errorHere(format string, args ...any) error {
	return fault.At(fmt.Sprintf("%s:%d", p.name, p.line), format, args...)
}

// refill reads until the buffer holds a whole line.
func (p *textParser) refill() error {
	p.filled = copy(p.buffer, p.buffer[p.linesEnd:p.filled])
	p.next = 0
	p.linesEnd = 0
	for p.linesEnd == 0 {
		switch {
		case errors.Is(p.readErr, io.EOF) && p.filled > 0:
			p.buffer[p.filled] = '\n'
			p.filled++
			p.linesEnd = p.filled
			return nil
		case p.readErr != nil:
			return p.readErr
		case p.filled == longestLine:
			p.line++
			return p.errorHere("the line is longer than %d bytes", longestLine)
		}
		// Before the first record the buffer is filled completely, since the sample must not depend on how
		// a pipe happens to deliver its bytes.
		n := 0
		for p.readErr == nil && p.filled+n < longestLine && (n == 0 || !p.started) {
			var more int
			more, p.readErr = p.in.Read(p.buffer[p.filled+n : longestLine])
			n += more
		}
		if last := bytes.LastIndexByte(p.buffer[p.filled:p.filled+n], '\n'); last >= 0 {
			p.linesEnd = p.filled + last + 1
		}
		p.filled += n
	}
	return nil
}
