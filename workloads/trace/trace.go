// Package trace reads memory traces as a stream: text in any layout of columns,
// such as Lackey's and Dinero's, ChampSim's binary records, and spreadsim's own
// recordings; plain, or compressed with gzip, xz, zstd or bzip2.
package trace

import (
	"context"

	"github.com/spreadsim/spreadsim/internal/trace"
)

// Op is what a record does.
type Op = trace.Op

// The operations. Dinero's "misc" is a Read.
const (
	Read       = trace.Read
	Write      = trace.Write
	Fetch      = trace.Fetch
	Modify     = trace.Modify     // a read and then a write
	CopyBack   = trace.CopyBack   // of the line at Addr, or of everything if Size is 0
	Invalidate = trace.Invalidate // likewise
	// Compute stands for Size instructions that touch no memory.
	Compute = trace.Compute
	// Thread says that the records after it are those of thread number Addr.
	Thread = trace.Thread
	// EndOfCall follows each call of a function that was recorded as a job.
	EndOfCall = trace.EndOfCall
)

// Record is one entry of a trace: an Op on Size bytes at Addr.
type Record = trace.Record

// Stdin is the path that stands for standard input.
const Stdin = trace.Stdin

// Reader decodes a trace on a goroutine of its own, in constant memory.
type Reader struct{ inner *trace.Reader }

// Open starts reading the trace at path. The format is "auto", to find it from
// the content; a name such as "lackey", "din" or "champsim"; or a list of columns
// such as "core,op,addr".
func Open(ctx context.Context, path, format string) (*Reader, error) {
	inner, err := trace.Open(ctx, path, format)
	if err != nil {
		return nil, err
	}
	return &Reader{inner}, nil
}

// Next returns the next records, which are valid until the next call, or io.EOF
// after the last. Any other error names the file and the line or offset.
func (r *Reader) Next() ([]Record, error) { return r.inner.Next() }

// Format returns the format that is being read, once Next has returned records.
func (r *Reader) Format() string { return r.inner.Format() }

// Warnings returns the ways in which the records so far may have been misread.
func (r *Reader) Warnings() []string { return r.inner.Warnings() }

// Close stops the decoder and closes the file.
func (r *Reader) Close() error { return r.inner.Close() }
