package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/spreadsim/spreadsim/units"
)

// mostPerLine is how many records one line can give: its core, its gap, its
// access and a write-back.
const mostPerLine = 4

// commentPrefixes start the lines that hold no record: Valgrind's messages, Lackey's superblock markers,
// and comments.
var commentPrefixes = [][]byte{[]byte("=="), []byte("--"), []byte("**"), []byte("SB "), []byte("//")}

// stripComment returns a line without its comment, or nothing if it is not a record.
func stripComment(line []byte) []byte {
	line, _, _ = bytes.Cut(line, []byte{'#'})
	line = bytes.TrimSpace(line)
	for _, prefix := range commentPrefixes {
		if bytes.HasPrefix(line, prefix) {
			return nil
		}
	}
	return line
}

// A parsedLine is what one line says.
type parsedLine struct {
	op     Op
	values [writeBackColumn + 1]uint64 // by role
	given  [writeBackColumn + 1]bool
}

var (
	errLabel  = errors.New("the label is unknown")
	errCutOff = errors.New("the record is cut off")
)

// read parses a line, without its comment, in any spelling that the layout allows. It is the full path,
// which scanner.scan must equal.
func (l *layout) read(line []byte) (e parsedLine, err error) {
	e.op = Read
	e.values[sizeColumn] = uint64(l.size)
	for i, c := range l.columns {
		var field []byte
		field, line = cutField(line)
		if c.role == coreColumn && c.base == 10 && len(field) > 0 && !hasHexPrefix(field) {
			// A core may be named, as in P3 or cpu0.
			field = field[max(0, bytes.IndexAny(field, "0123456789")):]
		}
		isOptional := i >= len(l.columns)-l.optional
		switch {
		case isOptional && (len(field) == 0 || c.role == sizeColumn && !isDecimal(field)):
			return e, e.check()
		case len(field) == 0:
			return e, errCutOff
		case c.role == opColumn:
			e.op = l.labels.of(field)
		case c.role != skipColumn:
			e.values[c.role], e.given[c.role] = parseUint(field, c.base)
			if !e.given[c.role] {
				return e, c.numberError()
			}
		}
		if e.op == 0 {
			return e, errLabel
		}
	}
	if extra, _ := cutField(line); l.strict && len(extra) > 0 {
		return e, errors.New("text follows the size")
	}
	if !e.given[sizeColumn] {
		e.values[addrColumn] &^= uint64(l.size - 1)
	}
	return e, e.check()
}

func (c column) numberError() error {
	name := "address"
	if c.role != addrColumn && c.role != writeBackColumn {
		name = roleNames[c.role]
	}
	return fmt.Errorf("the %s is not a number in base %d of up to 64 bits", name, c.base)
}

func (e *parsedLine) check() error {
	addr, size := e.values[addrColumn], e.values[sizeColumn]
	switch {
	case size > largestAccess:
		return fmt.Errorf("the size is above %d bytes", largestAccess)
	case size == 0 && e.op < CopyBack:
		return errors.New("the size is 0")
	case size > 0 && addr+size-1 < addr:
		return errors.New("the access runs past the last address")
	case e.values[gapColumn] > math.MaxUint32, e.op == Compute && addr > math.MaxUint32:
		return fmt.Errorf("the gap is above %d instructions", uint32(math.MaxUint32))
	}
	return nil
}

// appendTo appends the line's records. In a line that is a computation, the address column holds the count.
func (e *parsedLine) appendTo(batch []Record) []Record {
	if e.given[coreColumn] {
		batch = append(batch, Record{Addr: units.Addr(e.values[coreColumn]), Op: Thread})
	}
	if e.given[gapColumn] || e.given[ipColumn] {
		batch = append(batch, Record{units.Addr(e.values[ipColumn]), uint32(e.values[gapColumn]), Compute})
	}
	if e.op == Compute {
		return append(batch, Record{Size: uint32(e.values[addrColumn]), Op: Compute})
	}
	batch = append(batch, Record{units.Addr(e.values[addrColumn]), uint32(e.values[sizeColumn]), e.op})
	if e.given[writeBackColumn] {
		batch = append(batch, Record{units.Addr(e.values[writeBackColumn]), 1, Write})
	}
	return batch
}
