package trace

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
)

func TestARecordingThatIsCutOrDamagedAnywhereIsRefusedWithThePlace(t *testing.T) {
	whole := converted(t, "0 r 10\n1 w 20\n0 r 30\n", "core-rw")
	cases := []string{whole + "\x00", whole + whole}
	for i := 1; i < len(whole); i++ {
		cases = append(cases, whole[:i])
	}
	for i := range len(whole) {
		for _, flip := range []byte{1, 0x80} {
			cases = append(cases, whole[:i]+string([]byte{whole[i] ^ flip})+whole[i+1:])
		}
	}
	for _, data := range cases {
		_, err := read(data, "native")
		_, guessErr := read(data, "auto")
		namesThePlace := errors.Is(err, fault.ErrInput) && strings.Contains(err.Error(), "byte offset")
		if !namesThePlace || !errors.Is(guessErr, fault.ErrInput) {
			t.Errorf("%q: got %v, and %v when the format is not given", data, err, guessErr)
		}
	}
}

// packByTheManual packs chunks into a recording as docs/recordings.md says, without the package's writer.
func packByTheManual(version byte, definitions, events string, waits ...string) string {
	packer, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	file := append([]byte("\x89spreadsim\n\x00"), version, 0, 0, 0)
	summed := bytes.Clone(file) // the file without its checksums
	kinds := "DE" + strings.Repeat("W", len(waits)) + "Z"
	for i, content := range slices.Concat([]string{definitions, events}, waits, []string{""}) {
		frame := packer.EncodeAll([]byte(content), nil)
		chunk := binary.LittleEndian.AppendUint64([]byte{kinds[i]}, 0)
		chunk = binary.LittleEndian.AppendUint32(chunk, uint32(len(frame)))
		chunk = binary.LittleEndian.AppendUint32(chunk, uint32(len(content)))
		chunk = append(chunk, frame...)
		summed = append(summed, chunk...)
		file = append(file, chunk...)
		file = binary.LittleEndian.AppendUint32(file, crc32.Checksum(summed, crc32.MakeTable(crc32.Castagnoli)))
	}
	return string(file)
}

// In version 1: the name f, and a block. The block has an instruction of f at 16, which loads register 40
// from the address in that register, and a guarded write.
const (
	sampleDefinitions = "\x00\x01f" + "\x02\x03" +
		"\x03\x04\x10\x01\x00\x01\x28\x01\x28\x00" + "\x01\x08\x01\x28" + "\x82\x04\x00"
	sampleEvents = "\x03\x01\x01\x00" + "\x78\x00" + "\x03\x00"
)

// In version 2: a multiply and a conditional branch, which is taken and then is not; and a return to 32.
const (
	fullDefinitions = "\x04\x02" +
		"\x03\x04\x10\x00\x00\x06\x01\x28\x00\x01\x19" + "\x03\x02\x14\x00\x01\x02\x01\x19\x00\x00" +
		"\x04\x01" + "\x03\x01\x16\x00\x03\x01\x00\x00\x00"
	fullEvents = "\x04\x11\x10\x12\x00" + "\x40"
	// The first block between an acquisition, the second at site 1, and its release; and an object with two sites.
	markedEvents = "\x03\x01\x10\x03" + "\x01\x02" + "\x01\x00"
	sampleWaits  = "\x01\x02\x01m" + "\x02\x00\x00" + "\x02\x00\x01f"
)

func TestWaitsMadeByTheManual(t *testing.T) {
	data := packByTheManual(2, fullDefinitions, markedEvents, sampleWaits)
	contents, err := Survey("t", strings.NewReader(data))
	if err != nil || fmt.Sprint(contents.Waits) != "{[{m true 2}] [{0 } {0 f}]}" {
		t.Fatalf("got %+v, %v", contents, err)
	}
	recorded := NewRecorded(t.Context(), "t", 0)
	err = recorded.Start(io.NopCloser(strings.NewReader(data)))
	words, nextErr := recorded.Next()
	acquire := recording.MarkOf(recording.Acquire, 1, 2)
	release := recording.MarkOf(recording.Release, 1, 0)
	if want := []uint64{uint64(acquire), 0, uint64(release)}; !slices.Equal(words, want) {
		t.Errorf("got %x, want %x; %v, %v", words, want, err, nextErr)
	}
}

func FuzzWaits(f *testing.F) {
	f.Add(sampleWaits)
	f.Fuzz(func(t *testing.T, waits string) {
		contents, err := Survey("t", strings.NewReader(packByTheManual(2, fullDefinitions, markedEvents, waits)))
		if errors.Is(err, fault.ErrInput) {
			return
		}
		lacksObject := func(s recording.Site) bool { return s.Object >= len(contents.Waits.Objects) }
		if err != nil || slices.ContainsFunc(contents.Waits.Sites, lacksObject) {
			t.Fatalf("got %+v, %v", contents, err)
		}
	})
}

func TestARecordingMadeByTheManual(t *testing.T) {
	data := packByTheManual(1, sampleDefinitions, sampleEvents)
	fetch := Record{16, 4, Fetch}
	wantRecords := []Record{fetch, {60, 8, Read}, fetch, {58, 8, Read}, {Op: EndOfCall}}
	if got := mustRead(t, data, "auto"); !slices.Equal(got, wantRecords) {
		t.Errorf("got %v, want %v", got, wantRecords)
	}
	if contents, err := Survey("t", strings.NewReader(data)); err != nil || contents.Function(16) != "f" {
		t.Errorf("got %+v, %v", contents, err)
	}
	var got []string
	for _, s := range recordedSteps(t, packByTheManual(2, fullDefinitions, fullEvents)) {
		got = append(got, fmt.Sprint(s.Addr, s.Class == recording.Multiply, s.Branch, s.taken, s.target))
	}
	want := []string{
		"16 true 0 false 0", "20 false 1 true 0",
		"16 true 0 false 0", "20 false 1 false 0",
		"22 false 3 false 32",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	for name, data := range map[string]string{
		"a later version":                packByTheManual(4, "", ""),
		"a mark that has no meaning yet": packByTheManual(2, fullDefinitions, "\x01\x06"),
	} {
		if _, err := read(data, "auto"); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// The checksums are made right, or the fuzzer would never get past them.
func FuzzNative(f *testing.F) {
	f.Add(sampleDefinitions, sampleEvents, byte(1))
	f.Add(fullDefinitions, fullEvents, byte(2))
	f.Add(fullDefinitions, markedEvents, byte(2))
	f.Add("\x01\x02\x07\x05\x00\x05\x00\x03\x01\x01\x02\x01", "\x01\x01\x02", byte(1))
	f.Fuzz(func(t *testing.T, definitions, events string, version byte) {
		isInvalid := func(r Record) bool { return r.Op < Read || r.Op > EndOfCall || r.Op <= Modify && r.Size == 0 }
		data := packByTheManual(version, definitions, events)
		r := Options{}.NewReader(t.Context(), "t", io.NopCloser(strings.NewReader(data)))
		defer r.Close()
		for range 100 {
			batch, err := r.Next()
			if errors.Is(err, io.EOF) || errors.Is(err, fault.ErrInput) {
				return
			}
			if err != nil || slices.ContainsFunc(batch, isInvalid) {
				t.Fatalf("got %v, %v", batch, err)
			}
		}
	})
}
