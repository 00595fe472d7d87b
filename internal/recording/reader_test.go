package recording

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/spreadsim/spreadsim/units"
)

type rawChunk struct {
	kind    byte
	content string
}

// fileOf frames chunks of thread 0 as docs/recordings.md says, without the Writer.
func fileOf(t *testing.T, version uint32, chunks ...rawChunk) []byte {
	compressor, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	if err != nil {
		t.Fatal(err)
	}
	file := binary.LittleEndian.AppendUint32([]byte("\x89spreadsim\n\x00"), version)
	checked := slices.Clone(file)
	for _, c := range chunks {
		frame := compressor.EncodeAll([]byte(c.content), nil)
		chunk := binary.LittleEndian.AppendUint64([]byte{c.kind}, 0)
		chunk = binary.LittleEndian.AppendUint32(chunk, uint32(len(frame)))
		chunk = binary.LittleEndian.AppendUint32(chunk, uint32(len(c.content)))
		chunk = append(chunk, frame...)
		checked = append(checked, chunk...)
		file = append(file, chunk...)
		file = binary.LittleEndian.AppendUint32(file, crc32.Checksum(checked, crc32.MakeTable(crc32.Castagnoli)))
	}
	return file
}

func readerOf(file []byte) *Reader { return NewReader("a.rec", bytes.NewReader(file)) }

var (
	// oneLoad defines a bare block of two steps: a fetch of 4 bytes at 0x10, and a read of 8 bytes.
	oneLoad = rawChunk{'D', "\x01\x02" + "\x03\x04\x10" + "\x01\x08"}
	// loadAt1 runs that block once.
	loadAt1 = rawChunk{'E', "\x01" + "\x10" + "\x02"}
	theEnd  = rawChunk{'Z', ""}
)

func TestEventsEncodedByHand(t *testing.T) {
	words := []uint64{BlockEvent(0, false), 100, BlockEvent(0, true), 99, uint64(MarkOf(Post, 3, 300)), EndOfCall}
	const (
		entries = "\x10" + "\x11" + "\x04" + "\x00"
		// The deltas +100 and -1 are 200 and 1 in zigzag. The mark's site and sequence number follow.
		deltas  = "\xc8\x01" + "\x01" + "\x03\xac\x02"
		content = "\x04" + entries + deltas
	)
	r := readerOf(fileOf(t, 2, oneLoad, rawChunk{'E', content}, theEnd))
	got, err := readWords(r)
	if err != nil || !slices.Equal(got[0], words) {
		t.Fatalf("decoded %x, %v; want %x", got[0], err, words)
	}
	if encoded, _ := new(eventEncoder).encode(&r.Dictionary, words); string(encoded) != content {
		t.Errorf("encoded % x, want % x", encoded, content)
	}
}

func TestVersion3FramedByHand(t *testing.T) {
	compressor, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
	if err != nil {
		t.Fatal(err)
	}
	order, table := binary.LittleEndian, crc32.MakeTable(crc32.Castagnoli)
	want := []byte("\x89spreadsim\n\x00" + "\x03\x00\x00\x00")
	add := func(c rawChunk, instructions uint64, calls uint32) {
		frame := compressor.EncodeAll([]byte(c.content), nil)
		header := order.AppendUint64([]byte{c.kind}, 0)
		header = order.AppendUint32(header, uint32(len(frame)))
		header = order.AppendUint32(header, uint32(len(c.content)))
		header = order.AppendUint64(header, instructions)
		header = order.AppendUint32(header, calls)
		header = order.AppendUint32(header, crc32.Checksum(frame, table))
		checked := slices.Concat(order.AppendUint64(nil, uint64(len(want))), header)
		want = slices.Concat(want, order.AppendUint32(header, crc32.Checksum(checked, table)), frame)
	}
	twoLoadsAndAnEnd := rawChunk{'E', "\x03" + "\x10\x10\x00" + "\x02\x02"}
	add(oneLoad, 0, 0)
	add(twoLoadsAndAnEnd, 2, 1)
	totalsOffset := len(want)
	add(rawChunk{'T', "\x02" + "\x00\x02\x01"}, 0, 0)
	add(theEnd, 0, 0)
	want = order.AppendUint64(want, uint64(totalsOffset))

	var got bytes.Buffer
	err = readerOf(fileOf(t, 2, oneLoad, twoLoadsAndAnEnd, theEnd)).Rewrite(t.Context(), &got)
	if err != nil || !bytes.Equal(got.Bytes(), want) {
		t.Errorf("got % x, %v; want % x", got.Bytes(), err, want)
	}
}

func TestVersion1NumbersItsBlocksFrom1(t *testing.T) {
	events := rawChunk{'E', "\x03" + "\x02\x01\x00" + "\x0a\x0c"}
	got, err := readWords(readerOf(fileOf(t, 1, oneLoad, oneLoad, events, theEnd)))
	want := []uint64{BlockEvent(1, false), 5, BlockEvent(0, false), 6, EndOfCall}
	if err != nil || !slices.Equal(got[0], want) {
		t.Errorf("got %x, %v; want %x", got[0], err, want)
	}
}

func TestTheLongestBlockIsReadWhole(t *testing.T) {
	// The block has 1,024 reads of one byte, and runs three times. Each delta is +1.
	block := rawChunk{'D', "\x01\x80\x08" + strings.Repeat("\x01\x01", 1024)}
	events := rawChunk{'E', "\x03\x10\x10\x10" + strings.Repeat("\x02", 3*1024)}
	steps, err := readSteps(readerOf(fileOf(t, 2, block, events, theEnd)))
	if err != nil || len(steps) != 3*1024 {
		t.Fatalf("got %d steps, %v", len(steps), err)
	}
	for i, step := range steps {
		if step.Addr != units.Addr(1+i/1024) {
			t.Fatalf("step %d reads %d", i, step.Addr)
		}
	}
}

func TestFoldingKeepsOneElementOfARepeatIn32Bytes(t *testing.T) {
	var file bytes.Buffer
	b := NewBuilder(&file)
	for addr := units.Addr(0x1000); addr < 0x1040; addr += 8 {
		b.Step(&Step{Op: Fetch, Addr: 0x10, Size: 3, Branch: Repeat})
		b.Step(&Step{Op: Write, Addr: addr, Size: 8})
	}
	if err := b.Close(""); err != nil {
		t.Fatal(err)
	}
	r := readerOf(file.Bytes())
	r.FoldsRepeats = true
	got, err := readWords(r)
	if want := []uint64{BlockEvent(0, false), 0x1000, BlockEvent(0, false), 0x1020}; err != nil ||
		!slices.Equal(got[0], want) {
		t.Errorf("got %x, %v; want %x", got[0], err, want)
	}
}

func TestAGuardedAccessAtAddress0DidNotHappen(t *testing.T) {
	guardedRead := rawChunk{'D', "\x01\x01" + "\x81\x08"}
	at0And7 := rawChunk{'E', "\x02" + "\x10\x10" + "\x00\x0e"}
	steps, err := readSteps(readerOf(fileOf(t, 2, guardedRead, at0And7, theEnd)))
	if err != nil || len(steps) != 1 || steps[0].Addr != 7 {
		t.Errorf("got %+v, %v", steps, err)
	}
}

func TestTheDefinitionsNameTheFunctions(t *testing.T) {
	var file bytes.Buffer
	a := NewAssembler(&file)
	a.Name("main")
	a.At(0x10)
	a.Compute(Integer, 1)
	a.Function = 1
	a.Compute(Integer, 1)
	if err := a.Close(""); err != nil {
		t.Fatal(err)
	}
	r := readerOf(file.Bytes())
	if got := r.Functions(); !maps.Equal(got, map[units.Addr]string{0x10: "", 0x14: "main"}) {
		t.Errorf("got %v", got)
	}
}

func expectRefusal(t *testing.T, what string, r *Reader, want string) {
	t.Helper()
	r.Waits = &Waits{}
	_, err := readWords(r)
	if err == nil || !strings.HasPrefix(err.Error(), "a.rec: byte offset ") || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %v, want the file, the offset and %q", what, err, want)
	}
}

func TestDamageToTheFramingIsRefused(t *testing.T) {
	file := fileOf(t, 2, oneLoad, loadAt1, theEnd)
	if _, err := readWords(readerOf(file)); err != nil {
		t.Fatal(err)
	}
	for at := range file {
		cutOff := fmt.Sprintf("byte offset %d: the recording is cut off", at)
		expectRefusal(t, "a cut", readerOf(file[:at]), cutOff)
		for bit := range 8 {
			flipped := slices.Clone(file)
			flipped[at] ^= 1 << bit
			expectRefusal(t, fmt.Sprintf("bit %d of byte %d", bit, at), readerOf(flipped), "recording")
		}
	}
	eventsStart, eventsEnd := len(fileOf(t, 2, oneLoad)), len(fileOf(t, 2, oneLoad, loadAt1))
	withoutEvents := slices.Concat(file[:eventsStart], file[eventsEnd:])
	expectRefusal(t, "a lost chunk", readerOf(withoutEvents), "checksum")
	expectRefusal(t, "a byte too many", readerOf(append(file, 0)), "the file goes on")
	expectRefusal(t, "a later version", readerOf(fileOf(t, 4, theEnd)), "version 4")
}

func TestMalformedContentIsRefusedDespiteItsChecksum(t *testing.T) {
	for what, chunk := range map[string]rawChunk{
		"an unknown kind of chunk":    {'X', ""},
		"an unknown definition":       {'D', "\x05"},
		"a name that is cut off":      {'D', "\x00\x05ab"},
		"an empty block":              {'D', "\x01\x00"},
		"a block of 1,025 steps":      {'D', "\x01\x81\x08" + strings.Repeat("\x01\x01", 1025)},
		"an unknown operation":        {'D', "\x01\x01" + "\x08\x01"},
		"a read of no bytes":          {'D', "\x01\x01" + "\x01\x00"},
		"an undefined function":       {'D', "\x04\x01" + "\x03\x04\x10" + "\x01\x00\x00" + "\x00\x00\x00"},
		"entries that are cut off":    {'E', "\x02" + "\x10"},
		"an undefined block":          {'E', "\x01" + "\x12" + "\x02"},
		"an entry without a meaning":  {'E', "\x01" + "\x06" + "\x00\x00"},
		"a missing address":           {'E', "\x01" + "\x10"},
		"an address that is cut off":  {'E', "\x01" + "\x10" + "\x80"},
		"an address too many":         {'E', "\x01" + "\x10" + "\x02\x02"},
		"a mark without a sequence":   {'E', "\x01" + "\x04" + "\x00"},
		"a site beyond the limit":     {'E', "\x01" + "\x04" + "\x80\x80\x40" + "\x00"},
		"a site of an unknown object": {'W', "\x02\x00\x00"},
		"an unknown entry of waits":   {'W', "\x03\x00\x00"},
	} {
		want := fmt.Sprintf("%d: the recording is damaged: a chunk is malformed", len(fileOf(t, 2, oneLoad)))
		expectRefusal(t, what, readerOf(fileOf(t, 2, oneLoad, chunk, theEnd)), want)
	}
}

func TestAFileThatChangesBetweenPassesIsRefused(t *testing.T) {
	r := readerOf(fileOf(t, 2, oneLoad, loadAt1, theEnd))
	if _, err := readWords(r); err != nil {
		t.Fatal(err)
	}
	oneStore := rawChunk{'D', "\x01\x01" + "\x02\x08"}
	r.Rewind(bytes.NewReader(fileOf(t, 2, oneStore, loadAt1, theEnd)))
	expectRefusal(t, "other definitions", r, "it has changed since it was first read")
}
