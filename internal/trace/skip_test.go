package trace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
)

// A ranBlock is one run of a block, without its number, which depends on what has been skipped.
type ranBlock struct {
	block     recording.Block
	taken     bool
	addresses string
}

func blocksOf(t rapid.TB, blocks Blocks) (all []ranBlock) {
	defer func() { _ = blocks.Close() }()
	for {
		words, err := blocks.Next()
		if err != nil {
			t.Fatal(err)
		}
		if len(words) == 0 {
			return all
		}
		cursor := recording.Cursor{Words: words, Blocks: blocks.Dictionary().Blocks}
		for cursor.HasBlock() {
			block, event, addresses := cursor.Take()
			all = append(all, ranBlock{*block, recording.WasTaken(event), fmt.Sprint(addresses)})
		}
	}
}

func seekable(data string) io.ReadCloser {
	return openSection{io.NewSectionReader(strings.NewReader(data), 0, int64(len(data)))}
}

func piped(data string) io.ReadCloser { return io.NopCloser(strings.NewReader(data)) }

// checkSkip checks that a skip passes the first blocks whole, and leaves the others as they are. It returns what the
// skip has passed.
func checkSkip(t rapid.TB, open func() Blocks, fewerThan int64) int64 {
	want := blocksOf(t, open())
	skipping := open()
	passed, err := skipping.Skip(fewerThan)
	if err != nil || passed >= fewerThan {
		t.Fatalf("passed %d, %v", passed, err)
	}
	got := blocksOf(t, skipping)
	dropped := len(want) - len(got)
	if dropped < 0 || len(got) > 0 && !reflect.DeepEqual(got, want[dropped:]) {
		t.Fatalf("the %d blocks after the skip are not the last of the trace's %d", len(got), len(want))
	}
	var work int64
	for _, ran := range want[:dropped] {
		work += ran.block.Work()
	}
	if work != passed {
		t.Fatalf("passed %d instructions, and counted %d", work, passed)
	}
	return passed
}

// anyRepeated draws a few pieces and repeats them, often beyond a batch of records.
func anyRepeated(t *rapid.T, piece *rapid.Generator[string]) string {
	pieces := rapid.SliceOfN(piece, 1, 12).Draw(t, "pieces")
	return strings.Repeat(strings.Join(pieces, ""), rapid.SampledFrom([]int{1, 2, 7, 150}).Draw(t, "times"))
}

func TestSkippingTextLeavesTheSameBlocks(t *testing.T) {
	anyLines := map[string]func(t *rapid.T, addr int) string{
		"xdin": func(t *rapid.T, addr int) string {
			return fmt.Sprintf("%s %x 4\n", rapid.SampledFrom([]string{"i", "i", "r", "w", "c"}).Draw(t, "op"), addr)
		},
		"usimm": func(t *rapid.T, addr int) string {
			return fmt.Sprintf("%d R %x\n", rapid.IntRange(0, 300).Draw(t, "gap"), addr)
		},
		"core-rw": func(t *rapid.T, addr int) string {
			return fmt.Sprintf("%d r %x\n", rapid.IntRange(0, 1).Draw(t, "core"), addr)
		},
	}
	rapid.Check(t, func(t *rapid.T) {
		format := rapid.SampledFrom([]string{"xdin", "usimm", "core-rw"}).Draw(t, "format")
		data := anyRepeated(t, rapid.Custom(func(t *rapid.T) string {
			line := anyLines[format](t, rapid.IntRange(0, 40).Draw(t, "addr"))
			return strings.Repeat(line, rapid.SampledFrom([]int{1, 1, 1, 2, 70}).Draw(t, "run"))
		}))
		open := func() Blocks {
			return NewBlocks(t.Context(), "t", format, piped(data), func(core uint64) bool { return core == 1 })
		}
		checkSkip(t, open, rapid.Int64Range(1, int64(2*strings.Count(data, "\n"))).Draw(t, "skip"))
	})
}

func TestSkippingChampSimLeavesTheSameBlocks(t *testing.T) {
	packer, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	rapid.Check(t, func(t *rapid.T) {
		layout := champSimLayouts[rapid.SampledFrom([]string{"champsim", "cloudsuite"}).Draw(t, "layout")]
		data := anyRepeated(t, rapid.Custom(func(t *rapid.T) string {
			// These are no branch, one that is not taken, one that is, and one that only its registers show.
			flags := rapid.SampledFrom([]uint64{0, 0, 1, 0x101, ChampSimInstructionPointer << 16}).Draw(t, "flags")
			ip := rapid.Uint64Range(1, 40).Draw(t, "ip")
			return champSim(layout.size, map[int]uint64{0: ip, 8: flags, layout.loads: ip % 3})
		}))
		skip := rapid.Int64Range(1, int64(len(data)/layout.size+5)).Draw(t, "skip")
		if rapid.Bool().Draw(t, "packed") {
			data = string(packer.EncodeAll([]byte(data), nil))
		}
		canSeek := rapid.Bool().Draw(t, "can seek")
		checkSkip(t, func() Blocks {
			if canSeek {
				return NewBlocks(t.Context(), "t", layout.name, seekable(data), nil)
			}
			return NewBlocks(t.Context(), "t", layout.name, piped(data), nil)
		}, skip)
	})
}

func TestASkipInChampSimFindsDamageWhereItReads(t *testing.T) {
	branch := champSim(64, map[int]uint64{0: 16, 8: 1})
	data := strings.Repeat(branch, 100) + champSim(64, map[int]uint64{0: 16, 8: 7}) + strings.Repeat(branch, 9000)
	seeking := NewBlocks(t.Context(), "t", "champsim", seekable(data), nil)
	defer func() { _ = seeking.Close() }()
	if passed, err := seeking.Skip(8000); passed != 7999 || err != nil {
		t.Errorf("a seek passed %d, %v", passed, err)
	}
	reading := NewBlocks(t.Context(), "t", "champsim", piped(data), nil)
	defer func() { _ = reading.Close() }()
	if _, err := reading.Skip(8000); err == nil || !strings.Contains(err.Error(), "byte offset 6400") {
		t.Errorf("a pipe gave %v", err)
	}
}

func TestASkipInChampSimPassesALongStringInstruction(t *testing.T) {
	data := strings.Repeat(champSim(64, map[int]uint64{0: 16}), 3*skipWindow)
	open := func() Blocks { return NewBlocks(t.Context(), "t", "champsim", piped(data), nil) }
	if passed := checkSkip(t, open, 2*skipWindow); passed < 2*skipWindow-2 {
		t.Errorf("passed only %d", passed)
	}
}

// A meteredFile counts the bytes that are read of it.
type meteredFile struct {
	*bytes.Reader
	bytesRead int
}

func (m *meteredFile) ReadAt(p []byte, offset int64) (int, error) {
	m.bytesRead += len(p)
	return m.Reader.ReadAt(p, offset)
}

func (*meteredFile) Close() error { return nil }

// longRecording has 200,000 loads, in 7 chunks.
func longRecording(t *testing.T) []byte {
	var text strings.Builder
	for i := range uint64(200_000) {
		fmt.Fprintf(&text, "r %x\n", i*i*i%1_000_003)
	}
	return []byte(converted(t, text.String(), "rw"))
}

func TestASurveyAndASkipReadLittleOfARecording(t *testing.T) {
	data := longRecording(t)
	file := &meteredFile{Reader: bytes.NewReader(data)}
	contents, err := Survey("t", file)
	if err != nil || contents.Counts[0] != (recording.Counts{Instructions: 200_000}) || file.bytesRead > 200 {
		t.Fatalf("got %+v, %v from %d bytes", contents, err, file.bytesRead)
	}
	recorded := NewRecorded(t.Context(), "t", 0)
	if err := recorded.Start(file); err != nil {
		t.Fatal(err)
	}
	passed, err := recorded.Skip(199_999)
	if err != nil || passed < 190_000 || file.bytesRead > len(data)/10 {
		t.Errorf("passed %d, %v, and read %d of %d bytes", passed, err, file.bytesRead, len(data))
	}
}

func TestASkipFindsDamageInWhatItReads(t *testing.T) {
	data := longRecording(t)
	firstEvents := 16 + 37 + int(data[16+9]) // after the file's header and one short chunk of definitions
	skipAll := func(file io.ReadCloser) error {
		recorded := NewRecorded(t.Context(), "t", 0)
		err := recorded.Start(file)
		if err == nil {
			_, err = recorded.Skip(1e6)
		}
		return err
	}
	want := fmt.Sprintf("byte offset %d: the recording is damaged", firstEvents)
	for at := firstEvents; at <= firstEvents+37; at++ {
		damaged := bytes.Clone(data)
		damaged[at] ^= 1
		files := []io.ReadCloser{piped(string(damaged))}
		if isInHeader := at < firstEvents+37; isInHeader {
			files = append(files, seekable(string(damaged)))
		}
		for _, file := range files {
			if err := skipAll(file); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("damage at %d gave %v", at, err)
			}
		}
	}
}

func TestASurveyFindsWhereARecordingIsCutOff(t *testing.T) {
	whole := converted(t, "0 r 10\n1 w 20\n0 r 30\n", "core-rw")
	for at := 1; at < len(whole); at++ {
		_, err := Survey("t", seekable(whole[:at]))
		if err == nil || !strings.Contains(err.Error(), fmt.Sprintf("byte offset %d: the recording is cut off", at)) {
			t.Errorf("a cut at %d gave %v", at, err)
		}
	}
	for _, longer := range []string{whole + "\x00", whole + whole} {
		if _, err := Survey("t", seekable(longer)); !errors.Is(err, fault.ErrInput) {
			t.Errorf("a file that goes on gave %v", err)
		}
	}
}

func TestConvertingAnOlderRecordingCountsItAndKeepsAllElse(t *testing.T) {
	for _, tt := range []struct {
		old  string
		want recording.Counts
	}{
		{packByTheManual(1, sampleDefinitions, sampleEvents), recording.Counts{Instructions: 2, Calls: 1}},
		{packByTheManual(2, fullDefinitions, fullEvents), recording.Counts{Instructions: 5, Calls: 1}},
		{packByTheManual(2, fullDefinitions, markedEvents, sampleWaits), recording.Counts{Instructions: 2}},
	} {
		rewritten := converted(t, tt.old, "auto")
		before, beforeErr := Survey("t", seekable(tt.old))
		after, afterErr := Survey("t", seekable(rewritten))
		if err := errors.Join(beforeErr, afterErr); err != nil {
			t.Fatal(err)
		}
		if before.Counts != nil || after.Counts[0] != tt.want {
			t.Errorf("the counts went from %v to %v, want %v", before.Counts, after.Counts, tt.want)
		}
		got := []any{after.Version, after.Waits, after.Function(16), recordedSteps(t, rewritten)}
		want := []any{before.Version, before.Waits, before.Function(16), recordedSteps(t, tt.old)}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		if converted(t, rewritten, "auto") != rewritten {
			t.Error("converting again changes the file")
		}
	}
}

func TestAnOlderRecordingsCallsAreCountedOnceUntilItChanges(t *testing.T) {
	path := filepath.Join(t.TempDir(), "old.rec")
	for calls := range 3 {
		events := string(rune(1+calls)) + "\x10" + strings.Repeat("\x00", calls)
		if err := os.WriteFile(path, []byte(packByTheManual(2, fullDefinitions, events)), 0o666); err != nil {
			t.Fatal(err)
		}
		for _, isFirst := range []bool{true, false} {
			contents, err := SurveyFile(path)
			if err != nil {
				t.Fatal(err)
			}
			if !isFirst {
				contents.reopen = func() (io.ReadCloser, error) { return nil, errors.New("it is read again") }
			}
			if got, err := contents.Calls(t.Context(), 0); got != int64(calls) || err != nil {
				t.Errorf("got %d calls, %v; want %d", got, err, calls)
			}
		}
	}
}
