package recorder

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 30) }

// A script stands in for the Valgrind tool: it holds the messages that the tool would send for some program.
type script struct {
	messages []byte
	names    []string
}

// stackTop is the stack pointer at each call of a hook.
const stackTop = 0x7fff_0000

// newScript defines block 0, which is one instruction that stores 8 bytes.
func newScript() *script {
	s := &script{}
	const fetch, write = "\x03\x04\x10" + "\x00\x00\x01" + "\x00\x00\x00", "\x02\x08\x00"
	s.define("\x04\x02" + fetch + write)
	return s
}

func (s *script) send(kind messageKind, value uint64, operands ...uint64) {
	s.messages = binary.LittleEndian.AppendUint64(s.messages, uint64(kind)<<56|value)
	for _, word := range operands {
		s.messages = binary.LittleEndian.AppendUint64(s.messages, word)
	}
}

func (s *script) define(encoded string) {
	s.send(msgDefinition, uint64(len(encoded)))
	s.messages = append(s.messages, encoded...)
	for len(s.messages)%wordSize != 0 {
		s.messages = append(s.messages, 0)
	}
}

// name returns the number of a name of up to 127 bytes, and defines it if it is new.
func (s *script) name(text string) uint64 {
	if !slices.Contains(s.names, text) {
		s.names = append(s.names, text)
		s.define(string([]byte{0, byte(len(text))}) + text)
	}
	return uint64(slices.Index(s.names, text) + 1)
}

func (s *script) store(addr uint64) { s.send(msgRanBlock, 0, addr) }

func (s *script) run(thread uint64) { s.send(msgThreadRuns, thread) }

// addSecondThread makes marks begin. It adds none itself, since the thread is one of OpenMP's pool.
func (s *script) addSecondThread() { s.send(msgThreadCreated, 1, 1) }

// jobCall is a whole call of the job, which stores to one address.
func (s *script) jobCall(addr uint64) {
	s.send(msgStartOfCall, 0)
	s.store(addr)
	s.send(msgEndOfCall, 1)
}

// enter starts a call of a hook, with up to three arguments.
func (s *script) enter(function string, arguments ...uint64) {
	index := slices.IndexFunc(hooks, func(h hook) bool { return h.name == function })
	if index < 0 {
		panic("there is no hook " + function)
	}
	operands := []uint64{0, 0, 0, stackTop, 0, 0}
	copy(operands, arguments)
	s.send(msgEnteredHook, uint64(index), operands...)
}

func (s *script) leave(result uint64) { s.send(msgLeftHook, 1, result, 0) }

// call is a whole call of a hook that returns 0.
func (s *script) call(function string, arguments ...uint64) {
	s.enter(function, arguments...)
	s.leave(0)
}

func recordMessages(request Request, messages io.Reader) ([]byte, *Summary, error) {
	request.Program = []string{"program"}
	r := &Recorder{Request: request}
	var file bytes.Buffer
	transcribe := func(_ context.Context, t *transcriber) error { return t.transcribe(messages) }
	summary, err := r.record(context.Background(), &file, transcribe)
	return file.Bytes(), summary, err
}

// An outcome is a recording, as a reader finds it.
type outcome struct {
	*Summary
	// events has each thread's events in words: "store 0x8", "end", or a mark's action, object and sequence number.
	events  map[uint64][]string
	waits   recording.Waits
	warning string
	// periodic is nil unless the program was recorded by its periods.
	periodic *recording.Periodic
}

// record ends the script, records it, and reads the recording back.
func (s *script) record(t rapid.TB, request Request) *outcome {
	t.Helper()
	s.send(msgEnd, 0)
	file, summary, err := recordMessages(request, bytes.NewReader(s.messages))
	if err != nil {
		t.Fatal(err)
	}
	o := &outcome{Summary: summary, events: map[uint64][]string{}}
	reader := recording.NewReader("a.rec", bytes.NewReader(file))
	reader.Waits = &o.waits
	words := map[uint64][]uint64{}
	for err == nil {
		err = readChunk(reader, words)
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	o.warning = reader.Warning
	totals, err := recording.Survey("a.rec", bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	o.periodic = totals.Periodic
	for thread := range words {
		o.events[thread] = o.describe(recording.Cursor{Words: words[thread], Blocks: reader.Blocks})
	}
	return o
}

func readChunk(reader *recording.Reader, words map[uint64][]uint64) error {
	thread, err := reader.NextChunk()
	if err != nil {
		return err
	}
	if err := reader.EnterChunk(); err != nil {
		return err
	}
	for {
		batch, err := reader.NextBatch()
		if len(batch) == 0 {
			return err
		}
		words[thread] = append(words[thread], batch...)
	}
}

func (o *outcome) describe(cursor recording.Cursor) (events []string) {
	actions := []string{1: "acquire", "share", "release", "post", "await"}
	for len(cursor.Words) > 0 {
		if cursor.HasBlock() {
			_, _, addresses := cursor.Take()
			events = append(events, fmt.Sprintf("store %#x", addresses[0]))
			continue
		}
		event := "end"
		if mark, isMark := asMark(cursor.Words); isMark {
			object := o.waits.Objects[o.waits.Sites[mark.Site()].Object]
			event = fmt.Sprintf("%s %s #%d", actions[mark.Action()], object.Name, mark.Sequence())
		}
		events = append(events, event)
		cursor.Words = cursor.Words[1:]
	}
	return events
}

func (o *outcome) expectEvents(t *testing.T, thread uint64, want ...string) {
	t.Helper()
	if !slices.Equal(o.events[thread], want) {
		t.Errorf("thread %d:\n got %q\nwant %q", thread, o.events[thread], want)
	}
}

func (o *outcome) expectThreads(t *testing.T, want ...Thread) {
	t.Helper()
	if !slices.Equal(o.Threads, want) {
		t.Errorf("the summary has %+v, want %+v", o.Threads, want)
	}
}

func (o *outcome) orderedLocks() (names []string) {
	for _, object := range o.waits.Objects {
		if object.IsOrdered {
			names = append(names, object.Name)
		}
	}
	return names
}

func expectText(t *testing.T, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}
