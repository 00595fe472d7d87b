package trace

import (
	"bufio"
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
		warnings, err = copyRecording(ctx, name, in, out)
		return nativeFormat, warnings, err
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

// copyRecording copies a recording unchanged, and checks its chunks on the way.
func copyRecording(ctx context.Context, name string, in *bufio.Reader, out io.Writer) (warnings []string, err error) {
	reader := recording.NewReader(name, io.TeeReader(in, out))
	for ctx.Err() == nil {
		_, err := reader.NextChunk()
		if errors.Is(err, io.EOF) {
			return warningsOf(name, reader), nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}
