package recorder

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A messageKind is the top byte of a message's first word. The rest of that word is the message's value.
type messageKind uint64

// The kinds of message. tool/recorder.h has the same list, with each kind's value and operands.
const (
	msgRanBlock messageKind = iota
	msgDefinition
	msgThreadRuns
	msgStartOfCall
	msgEndOfCall
	msgLostCall
	msgJobMatched
	msgThreadCreated
	msgThreadHelps
	msgThreadEnds
	msgEnteredHook
	msgLeftHook
	msgEnteredBody
	msgLeftBody
	msgUnhookedWait
	msgFutexWake
	msgAtomicWrite
	msgEndOfSkip
	msgClock
	msgSlept
	msgScheduling
	msgThreadNamed
	msgCalibrated
	msgSignalled
	msgFork
	msgExec
	msgThreadLimit
	msgEnd
)

const (
	kindShift         = 56
	wordSize          = 8
	longestDefinition = 1<<20 - 1 // in bytes
)

const unnamedFunction = "a function without a name"

// operandCounts says how many words follow a message's first, for the kinds where that number is fixed.
var operandCounts = [msgEnd + 1]int{
	msgJobMatched:    3,
	msgThreadCreated: 1,
	msgThreadHelps:   1,
	msgEnteredHook:   6,
	msgLeftHook:      2,
	msgSlept:         2,
	msgScheduling:    8,
	msgThreadNamed:   1,
}

// A transcriber turns the tool's messages into a recording.
type transcriber struct {
	out *recording.Writer
	Summary
	// hasJob says that only the calls of one function are recorded.
	hasJob   bool
	lastKind messageKind
	// definition is a buffer for the bytes of one msgDefinition.
	definition []byte
	// hasSignal says that the program has been sent Ctrl-C or SIGTERM, and hasMatch that the job's name has matched
	// a function. Other goroutines read them.
	hasSignal, hasMatch atomic.Bool
	// wasInterrupted says that this process has been sent such a signal.
	wasInterrupted bool

	threadTable
	objectTable
	atomicsTable
	stretchProgress
	programClock
	protocolTable
	matches []match
	// periodic is set once a periodic program has ended.
	periodic *periodicProgram
}

func newTranscriber(out io.Writer, request Request) *transcriber {
	t := &transcriber{
		out:             recording.NewWriter(out),
		hasJob:          request.Job != "",
		threadTable:     newThreadTable(request.Merge),
		objectTable:     newObjectTable(),
		atomicsTable:    newAtomicsTable(),
		stretchProgress: stretchProgress{stretch: request.Stretch, isSkipping: request.Stretch.Skip > 0},
		Summary:         Summary{IsPeriodic: request.Periodic},
		protocolTable:   protocolTable{protocols: map[uint64]mutexProtocol{}},
	}
	t.running = t.thread(0)
	return t
}

var errGarbled = errors.New(
	"the recorder's messages are garbled, as if the program had written into Valgrind's memory")

// transcribe handles the tool's messages until they end, or the stretch does. A read may end within a message, or
// within a word.
func (t *transcriber) transcribe(in io.Reader) error {
	buffer := make([]byte, 1<<18)
	filled := 0
	var words []uint64
	for {
		n, readErr := in.Read(buffer[filled:])
		filled += n
		whole := filled / wordSize * wordSize
		for at := 0; at < whole; at += wordSize {
			words = append(words, binary.LittleEndian.Uint64(buffer[at:]))
		}
		filled = copy(buffer, buffer[whole:filled])
		used, err := t.handleAll(words)
		words = slices.Delete(words, 0, used)
		switch {
		case err != nil || t.out.Err() != nil:
			return errors.Join(err, t.out.Err())
		case t.isStretchComplete():
			t.endStretch()
			return nil
		case errors.Is(readErr, io.EOF):
			return nil
		case readErr != nil:
			return readErr
		}
	}
}

// handleAll handles the messages that are whole, and returns how many words those have.
func (t *transcriber) handleAll(words []uint64) (used int, err error) {
	for used < len(words) && t.out.Err() == nil && !t.isStretchComplete() {
		kind := messageKind(words[used] >> kindShift)
		value := words[used] & (1<<kindShift - 1)
		length := 1
		switch {
		case kind == msgRanBlock && recording.BlockOf(value) < uint64(len(t.out.Blocks)):
			length += t.out.Blocks[recording.BlockOf(value)].Addresses
		case kind == msgDefinition && value <= longestDefinition:
			length += int(value+wordSize-1) / wordSize
		case kind <= msgDefinition || kind > msgEnd:
			return used, errGarbled
		default:
			length += operandCounts[kind]
		}
		if used+length > len(words) {
			break
		}
		t.handle(kind, value, words[used:used+length])
		used += length
	}
	return used, nil
}

// handle takes all words of one message, its first included.
func (t *transcriber) handle(kind messageKind, value uint64, message []uint64) {
	t.lastKind = kind
	switch kind {
	case msgRanBlock:
		// This message is an event of the recording as it stands.
		t.out.Add(message...)
		block := &t.out.Blocks[recording.BlockOf(value)]
		t.countInstructions(block, message[1:])
		if len(t.running.held) > 0 {
			t.running.noteSharedWrites(block, message[1:])
		}
		if t.hasThreads {
			t.watchAtomics(recording.BlockOf(value), message[1:])
		}
	case msgDefinition:
		t.define(message[1:], value)
		t.findAtomics(t.out.Blocks)
	case msgJobMatched:
		entry := Entry{File: t.name(message[2]), Offset: message[3]}
		t.addMatch(match{name: t.name(value), symbol: t.name(message[1]), Entry: entry})
	case msgEnteredHook:
		t.enterHook(hookCall{
			hook:         &hooks[value%uint64(len(hooks))],
			arguments:    [3]uint64(message[1:]),
			stackPointer: message[4],
			objectName:   t.name(message[5]),
			callerName:   t.name(message[6]),
		})
	case msgLeftHook:
		t.leaveHook(value != 0, hookResult{value: int32(message[1]), written: message[2]})
	case msgUnhookedWait:
		t.noteUnfollowed(cmp.Or(t.name(value), unnamedFunction))
	case msgFutexWake:
		if t.hasThreads {
			t.notePasser(t.name(value))
		}
	case msgAtomicWrite:
		t.atomicInstructions[units.Addr(value)] = true
	case msgEndOfSkip:
		t.beginStretch(units.Instructions(value))
	case msgClock, msgSlept, msgScheduling, msgThreadNamed, msgCalibrated:
		t.handlePeriodicMessage(kind, value, message[1:])
	case msgSignalled:
		t.hasSignal.Store(true)
	case msgFork:
		t.Forks++
	default:
		t.handleThreadMessage(kind, value, message[1:])
	}
}

// define passes on a definition of that many bytes, which the tool has encoded as the recording has it.
func (t *transcriber) define(words []uint64, length uint64) {
	t.definition = t.definition[:0]
	for _, word := range words {
		t.definition = binary.LittleEndian.AppendUint64(t.definition, word)
	}
	t.out.Define(t.definition[:length])
}

// name returns the name of that number, counted from 1. It returns "" for 0, and for a number that is not defined.
func (t *transcriber) name(number uint64) string {
	if number == 0 || number > uint64(len(t.out.Names)) {
		return ""
	}
	return t.out.Names[number-1]
}

func (t *transcriber) countInstructions(block *recording.Block, addresses []uint64) {
	if !block.IsFolded(addresses) {
		t.running.track.unfinished += int64(block.Instructions)
		t.recorded += units.Instructions(block.Instructions)
		t.CacheHints += int64(block.CacheHints)
	}
}
