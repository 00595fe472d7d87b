package arch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// A traceInput is one file of a replay. A recording or a trace with threads is read once for
// each of them, so one that comes through a pipe is first copied to a file.
type traceInput struct {
	path, name string
	// threads is empty unless the trace tells them apart.
	threads  []uint64
	contents *trace.Contents // nil unless it is a recording

	file   *os.File
	piped  io.Reader      // all of a pipe that is read only once
	copied *tempfile.File // the file, if it is a copy
}

// headBytes holds the first block of any archive.
const headBytes = 1 << 20

// openTraces opens all at once, since one program may be feeding several pipes.
func openTraces(ctx context.Context, paths []string, format string) (_ []*traceInput, closeAll func(), _ error) {
	var inputs []*traceInput
	var group errgroup.Group
	for _, path := range paths {
		in := &traceInput{path: path, name: path}
		inputs = append(inputs, in)
		group.Go(func() error { return in.open(ctx, format) })
	}
	var openErr error
	opened := make(chan struct{})
	go func() {
		openErr = group.Wait()
		close(opened)
	}()
	closeAll = func() {
		<-opened
		for _, in := range inputs {
			in.close()
		}
	}
	select {
	case <-opened:
		return inputs, closeAll, openErr
	case <-ctx.Done():
		// Nothing ends the wait for a pipe's writer, so it is left to end by itself.
		return nil, func() { go closeAll() }, ctx.Err()
	}
}

func (in *traceInput) open(ctx context.Context, format string) (err error) {
	in.name, in.file, err = trace.OpenFile(in.path)
	if err != nil {
		return err
	}
	head, err := io.ReadAll(io.LimitReader(in.file, headBytes))
	if err != nil {
		return fault.File(in.name, err)
	}
	in.piped = io.MultiReader(bytes.NewReader(head), in.file)
	isRecording, hasThreads := in.sniff(ctx, head, format)
	if !hasThreads && !isRecording {
		return nil
	}
	if info, err := in.file.Stat(); err != nil || !info.Mode().IsRegular() || in.path == trace.Stdin {
		if err := in.copyToFile(); err != nil {
			return fmt.Errorf("%s: cannot keep a copy for each core to read: %w", in.name, err)
		}
	}
	in.piped = nil
	if !isRecording {
		return in.findThreads(ctx, format)
	}
	in.contents, err = trace.Survey(in.name, in.read())
	if in.contents != nil {
		in.threads = in.contents.Threads
	}
	return err
}

// sniff looks at the start of the file for what decides whether it is read more than once.
func (in *traceInput) sniff(ctx context.Context, head []byte, format string) (isRecording, hasThreads bool) {
	if recording.HasMagic(head) && (format == "auto" || format == "native") {
		return true, false
	}
	first := trace.Options{Format: format}.NewReader(ctx, in.name, io.NopCloser(bytes.NewReader(head)))
	defer first.Close()
	_, _ = first.Next() // the replay itself reports what is wrong
	return first.Format() == "native", first.HasThreads()
}

func (in *traceInput) copyToFile() error {
	copied, err := tempfile.New()
	if err != nil {
		return err
	}
	_, err = io.Copy(copied, in.piped)
	in.close()
	in.file = copied.File
	in.copied = copied
	return err
}

func (in *traceInput) read() io.ReadCloser {
	if in.piped != nil {
		return io.NopCloser(in.piped)
	}
	return tempfile.FromStart(in.file)
}

func (in *traceInput) findThreads(ctx context.Context, format string) error {
	reader := trace.Options{Format: format}.NewReader(ctx, in.name, in.read())
	defer reader.Close()
	for {
		records, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for _, record := range records {
			if record.Op != trace.Thread {
				continue
			}
			if i, known := slices.BinarySearch(in.threads, uint64(record.Addr)); !known {
				in.threads = slices.Insert(in.threads, i, uint64(record.Addr))
			}
			if len(in.threads) > limits.MostCores {
				return fault.At(in.name, "the trace names more than %d cores; "+
					"if that column counts other instructions, give --trace-columns gap,op,addr", limits.MostCores)
			}
		}
	}
}

// close ignores errors, as nothing that was only read is lost by one.
func (in *traceInput) close() {
	if in.file != nil && in.file != os.Stdin {
		in.file.Close()
	}
	in.copied.Discard()
}

// keepOnly drops the threads that are not chosen, if any are.
func (in *traceInput) keepOnly(chosen []int) error {
	if len(chosen) == 0 {
		return nil
	}
	var kept []uint64
	for _, thread := range chosen {
		if !slices.Contains(in.threads, uint64(thread)) || slices.Contains(kept, uint64(thread)) {
			return fault.At(in.name, "thread %d is chosen twice, or is not among the trace's, which are %v",
				thread, in.threads)
		}
		kept = append(kept, uint64(thread))
	}
	in.threads = kept
	return nil
}
