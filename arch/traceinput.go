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
	"github.com/spreadsim/spreadsim/workloads"
)

// A programInput is one program of a replay, with its file if it has one. A recording or a trace with threads is
// read once for each thread, so one that comes through a pipe is first copied to a file.
type programInput struct {
	Program
	// name is what messages call the file.
	name string
	// threads is empty unless the trace tells them apart.
	threads  []uint64
	contents *trace.Contents // nil unless it is a recording

	file   *os.File
	piped  io.Reader      // all of a pipe that is read only once
	copied *tempfile.File // the file, if it is a copy
}

// headBytes holds the first block of any archive.
const headBytes = 1 << 20

func newInputs(programs []Program) (inputs []*programInput) {
	for _, program := range programs {
		inputs = append(inputs, &programInput{Program: program, name: program.Workload.File})
	}
	return inputs
}

func (in *programInput) isTrace() bool { return in.Workload.Kind == "trace" }

// opened returns one of the input's threads for a stream to read, or nil for a synthetic workload.
func (in *programInput) opened(thread int) *trace.Opened {
	if !in.isTrace() {
		return nil
	}
	opened := &trace.Opened{Name: in.name, Read: in.read, Contents: in.contents}
	if len(in.threads) > 0 {
		opened.Thread = in.threads[thread]
	}
	return opened
}

// stretch returns what to measure of each of the input's threads. Threads wait for each other, so they run once.
func (in *programInput) stretch() workloads.Stretch {
	lengths := in.Instructions
	return workloads.Stretch{
		Skip:    lengths.Skip,
		Warmup:  lengths.Warmup,
		Measure: lengths.Measure,
		Repeats: len(in.threads) <= 1,
	}
}

// checkStretch refuses lengths that the opened file cannot have.
func (in *programInput) checkStretch() error {
	if len(in.threads) > 1 && in.Instructions != (Instructions{}) {
		return fault.At(in.Name, "the trace has %d threads, which would pass any count of instructions at different "+
			"places in the program. Run it whole, choose one thread with the key threads, or record a stretch of it "+
			"with `spreadsim record --skip-instructions N --instructions N`", len(in.threads))
	}
	return nil
}

// openInputs opens all traces at once, since one program may be feeding several pipes. With mayRepeat, each can
// then be read more than once.
func openInputs(ctx context.Context, inputs []*programInput, mayRepeat bool) (closeAll func(), err error) {
	var group errgroup.Group
	for _, in := range inputs {
		if in.isTrace() {
			group.Go(func() error { return in.open(ctx, mayRepeat) })
		}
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
		return closeAll, openErr
	case <-ctx.Done():
		// Nothing ends the wait for a pipe's writer, so it is left to end by itself.
		return func() { go closeAll() }, ctx.Err()
	}
}

func (in *programInput) open(ctx context.Context, mayRepeat bool) (err error) {
	format := trace.FormatOf(in.Workload.Format, in.Workload.Columns)
	in.name, in.file, err = trace.OpenFile(in.Workload.File)
	if err != nil {
		return err
	}
	head, err := io.ReadAll(io.LimitReader(in.file, headBytes))
	if err != nil {
		return fault.File(in.name, err)
	}
	in.piped = io.MultiReader(bytes.NewReader(head), in.file)
	isRecording, hasThreads := in.sniff(ctx, head, format)
	if !hasThreads && !isRecording && !mayRepeat {
		return nil
	}
	if info, err := in.file.Stat(); err != nil || !info.Mode().IsRegular() || in.Workload.File == trace.Stdin {
		if err := in.copyToFile(); err != nil {
			return fmt.Errorf("%s: cannot keep a copy for each core to read: %w", in.name, err)
		}
	}
	in.piped = nil
	if !isRecording && hasThreads {
		return in.findThreads(ctx, format)
	}
	if !isRecording {
		return nil
	}
	in.contents, err = trace.Survey(in.name, in.read())
	if in.contents != nil {
		in.threads = in.contents.Threads
	}
	return err
}

// sniff looks at the start of the file for what decides whether it is read more than once.
func (in *programInput) sniff(ctx context.Context, head []byte, format string) (isRecording, hasThreads bool) {
	if recording.HasMagic(head) && (format == "auto" || format == "native") {
		return true, false
	}
	first := trace.Options{Format: format}.NewReader(ctx, in.name, io.NopCloser(bytes.NewReader(head)))
	defer first.Close()
	_, _ = first.Next() // the replay itself reports what is wrong
	return first.Format() == "native", first.HasThreads()
}

func (in *programInput) copyToFile() error {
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

func (in *programInput) read() io.ReadCloser {
	if in.piped != nil {
		return io.NopCloser(in.piped)
	}
	return tempfile.FromStart(in.file)
}

func (in *programInput) findThreads(ctx context.Context, format string) error {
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
func (in *programInput) close() {
	if in.file != nil && in.file != os.Stdin {
		in.file.Close()
	}
	in.copied.Discard()
}

// keepOnly drops the threads that are not chosen, by the program or else by the replay, if any are.
func (in *programInput) keepOnly(chosen []int) error {
	if len(in.Workload.Threads) > 0 {
		chosen = in.Workload.Threads
	}
	if len(chosen) == 0 || !in.isTrace() {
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
