// Package csvout lays results out as CSV, and writes it so that a spreadsheet opens it safely.
package csvout

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"iter"
	"reflect"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/escape"
)

// Field is one cell and the name of its column.
type Field struct {
	Name  string
	Value any // text, a number or a truth value; nil or a nil pointer is empty
}

// Row is a line of a CSV file. All rows of a file have the columns of the first.
type Row []Field

// With returns the row with more cells, given as name, value, name, value.
func (r Row) With(pairs ...any) Row {
	r = r[:len(r):len(r)]
	for i := 0; i < len(pairs); i += 2 {
		r = append(r, Field{pairs[i].(string), pairs[i+1]})
	}
	return r
}

// Blank returns the row's columns with nothing in them.
func (r Row) Blank() (blank Row) {
	for _, field := range r {
		blank = append(blank, Field{Name: field.Name})
	}
	return blank
}

// Writer writes rows as they come.
type Writer struct {
	out       *csv.Writer
	hasHeader bool
}

// NewWriter returns a writer that must be flushed.
func NewWriter(w io.Writer) *Writer { return &Writer{out: csv.NewWriter(w)} }

// WriteHeader writes a row's column names, unless a header has been written.
func (w *Writer) WriteHeader(row Row) error {
	if w.hasHeader {
		return nil
	}
	w.hasHeader = true
	names := make([]string, len(row))
	for i, field := range row {
		names[i] = cell(field.Name)
	}
	return w.out.Write(names)
}

// Add writes a row, and before the first one the header.
func (w *Writer) Add(row Row) error {
	cells := make([]string, len(row))
	for i, field := range row {
		cells[i] = cell(field.Value)
	}
	return cmp.Or(w.WriteHeader(row), w.out.Write(cells))
}

// Flush writes out what is buffered.
func (w *Writer) Flush() error {
	w.out.Flush()
	return w.out.Error()
}

// Write writes a header and the rows.
func Write(w io.Writer, rows iter.Seq[Row]) error {
	out := NewWriter(w)
	for row := range rows {
		if err := out.Add(row); err != nil {
			return err
		}
	}
	return out.Flush()
}

// allowedControls are the control characters that a cell may hold.
const allowedControls = "\t\r\n"

func cell(content any) string {
	switch value := reflect.Indirect(reflect.ValueOf(content)); {
	case !value.IsValid():
		return ""
	case value.CanFloat():
		return strconv.FormatFloat(value.Float(), 'f', -1, 64)
	case value.CanInt():
		return strconv.FormatInt(value.Int(), 10)
	case value.Kind() == reflect.String:
		return textCell(value.String())
	default:
		return fmt.Sprint(value)
	}
}

// textCell puts an apostrophe before text that a spreadsheet would run as a formula.
func textCell(text string) string {
	escaped := escape.Controls(text, allowedControls)
	if strings.IndexAny(strings.TrimLeft(text, " "), escape.FormulaStarts) == 0 {
		return "'" + escaped
	}
	return escaped
}
