package recorder

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// The kinds of message, as tool/recorder.h has them.
const (
	ranBlock = iota
	definition
	switched
	startOfCall
	endOfCall
	lostCall
	matched
	created
	helps
	threadEnds
	entered
	left
	enteredBody
	leftBody
	waited
	signalled
	didFork
	didExec
	didEnd

	kindShift = 56
	wordSize  = 8
)

// wordsAfter is by kind, where their number is fixed.
var wordsAfter = [didEnd + 1]int{matched: 2, created: 1, helps: 1, entered: 6, left: 2}

// A transcriber turns the tool's messages into a recording.
type transcriber struct {
	out *recording.Writer
	Summary
	byJob   bool
	last    uint64 // the kind of the last message
	scratch []byte
	// hasSignal says that the program has been sent Ctrl-C or SIGTERM.
	hasSignal, hasMatch atomic.Bool

	threading
	objects
	matches []match
}

func newTranscriber(out io.Writer, request Request) *transcriber {
	t := &transcriber{out: recording.NewWriter(out), byJob: request.Job != "", objects: newObjects()}
	t.threading = threading{byNumber: map[uint64]*thread{}, byHandle: map[uint64]*thread{}, listsCalls: request.Merge}
	t.running = t.thread(0)
	return t
}

var errGarbled = errors.New("the recorder's messages are garbled, as if the program had written into Valgrind's memory")

func (t *transcriber) transcribe(in io.Reader) error {
	buffer, filled := make([]byte, 1<<18), 0
	var words []uint64
	for {
		n, readErr := in.Read(buffer[filled:])
		filled += n
		whole := filled / wordSize * wordSize
		for at := 0; at < whole; at += wordSize {
			words = append(words, binary.LittleEndian.Uint64(buffer[at:]))
		}
		filled = copy(buffer, buffer[whole:filled])
		used, err := t.take(words)
		words = slices.Delete(words, 0, used)
		switch {
		case err != nil || t.out.Err() != nil:
			return errors.Join(err, t.out.Err())
		case errors.Is(readErr, io.EOF):
			return nil
		case readErr != nil:
			return readErr
		}
	}
}

// take handles the messages that are whole, and returns how many words those have.
func (t *transcriber) take(words []uint64) (used int, err error) {
	for used < len(words) && t.out.Err() == nil {
		kind, value := words[used]>>kindShift, words[used]&(1<<kindShift-1)
		length := 1
		switch {
		case kind == ranBlock && recording.BlockOf(value) < uint64(len(t.out.Blocks)):
			length += t.out.Blocks[recording.BlockOf(value)].Addresses
		case kind == definition && value < 1<<20:
			length += int(value+wordSize-1) / wordSize
		case kind <= definition || kind > didEnd:
			return used, errGarbled
		default:
			length += wordsAfter[kind]
		}
		if used+length > len(words) {
			break
		}
		t.handle(kind, value, words[used:used+length])
		used += length
	}
	return used, nil
}

func (t *transcriber) handle(kind, value uint64, message []uint64) {
	switch t.last = kind; kind {
	case ranBlock:
		t.out.Add(message...)
		block := &t.out.Blocks[recording.BlockOf(value)]
		if t.count(block, message[1:]); len(t.running.held) > 0 {
			t.running.watchWrites(block, message[1:])
		}
	case definition:
		t.scratch = t.scratch[:0]
		for _, word := range message[1:] {
			t.scratch = binary.LittleEndian.AppendUint64(t.scratch, word)
		}
		t.out.Define(t.scratch[:value])
	case matched:
		t.hasMatch.Store(true)
		if m := (match{t.name(value), t.name(message[1]), t.name(message[2])}); !slices.Contains(t.matches, m) {
			t.matches = append(t.matches, m)
		}
	case entered:
		t.enter(call{&hooks[value%uint64(len(hooks))], [3]uint64(message[1:]), message[4], t.name(message[5]), t.name(message[6])})
	case left:
		t.leave(value != 0, int32(message[1]), message[2])
	case waited:
		t.cannotFollow(cmp.Or(t.name(value), "a function without a name"))
	case signalled:
		t.hasSignal.Store(true)
	case didFork:
		t.Forks++
	default:
		t.followThreads(kind, value, message[1:])
	}
}

// name returns "" for 0.
func (t *transcriber) name(number uint64) string {
	if number-1 >= uint64(len(t.out.Names)) {
		return ""
	}
	return t.out.Names[number-1]
}

func (t *transcriber) count(block *recording.Block, addresses []uint64) {
	if !block.IsFolded(addresses) {
		t.running.track.unfinished += int64(block.Instructions)
		t.CacheHints += int64(block.CacheHints)
	}
}
