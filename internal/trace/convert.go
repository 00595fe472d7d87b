package trace

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
)

// Convert writes a trace as a recording. It returns the format that the trace was read as, and any
// warnings, which it also stores in the recording.
func (o Options) Convert(
	ctx context.Context, name string, file io.Reader, out io.Writer,
) (format string, warnings []string, err error) {
	in, release, err := decompress(name, file)
	if err != nil {
		return "", nil, err
	}
	defer release()
	p, err := newParser(name, in, Options{Format: o.Format, withRegisters: true})
	if err != nil {
		return "", nil, err
	}
	if _, isNative := p.(*nativeParser); isNative {
		reader := recording.NewReader(name, in)
		err = reader.Rewrite(ctx, out)
		return nativeFormat, warningsOf(name, reader.Warning), err
	}
	builder := recording.NewBuilder(out)
	steps := assembler{finder: builder.BlockFinder}
	records := make([]Record, 0, batchRecords)
	total := 0
	for err == nil {
		records, err = p.parse(records[:0])
		total += len(records)
		for i, r := range records {
			if r.Op == Thread {
				builder.Switch(uint64(r.Addr))
			} else {
				steps.add(records[i : i+1])
			}
		}
		if err := errors.Join(builder.Flush(), ctx.Err()); err != nil {
			return "", nil, err
		}
	}
	steps.end()
	if !errors.Is(err, io.EOF) {
		return "", nil, err
	}
	if total == 0 {
		return "", nil, fault.At(name, emptyTrace)
	}
	meta := p.metadata()
	return meta.format, meta.warnings, builder.Close(strings.Join(meta.warnings, "; "))
}
