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
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

func converted(t testing.TB, data, format string) string {
	t.Helper()
	var out strings.Builder
	if _, _, err := (Options{Format: format}).Convert(t.Context(), "t", strings.NewReader(data), &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func readWith(t testing.TB, o Options, data string) (all []Record) {
	t.Helper()
	r := o.NewReader(t.Context(), "t", io.NopCloser(strings.NewReader(data)))
	defer r.Close()
	for {
		batch, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
		all = append(all, batch...)
	}
}

// The longest has so many different blocks that they must be forgotten on the way.
func TestAConvertedTraceHasTheSameRecords(t *testing.T) {
	for seed, lines := range []int{1, 50, 5000, 700_000} {
		var text strings.Builder
		random, ip := rng.New(uint64(seed)), uint64(0)
		for range lines {
			op, addr := "iiirwmcv"[random.Below(8)], random.Uint64()>>random.Below(64)>>1
			if op == 'i' && random.Below(3) > 0 {
				addr = ip + 4
			}
			if op == 'i' {
				ip = addr
			}
			fmt.Fprintf(&text, "%c %x %x\n", op, addr, 1+random.Below(64))
		}
		if got, want := readWith(t, Options{}, converted(t, text.String(), "xdin")), readWith(t, Options{Format: "xdin"}, text.String()); !slices.Equal(got, want) {
			t.Errorf("%d lines: %d records differ from the text's %d", lines, len(got), len(want))
		}
	}
}

func TestEachThreadKeepsItsOwnOrder(t *testing.T) {
	var text strings.Builder
	want := map[uint64][]Record{}
	for i := range uint64(200_000) {
		thread := []uint64{7, 0, 7, 3}[i*i/3%4]
		fmt.Fprintf(&text, "%d r %x\n", thread, i)
		want[thread] = append(want[thread], Record{units.Addr(i), 1, Read})
	}
	data := converted(t, text.String(), "core-rw")
	contents, err := Survey("t", strings.NewReader(data))
	if err != nil || !slices.Equal(contents.Threads, []uint64{0, 3, 7}) {
		t.Fatalf("got %+v, %v", contents, err)
	}
	for thread, records := range want {
		if !slices.Equal(readWith(t, Options{Thread: &thread}, data), records) {
			t.Errorf("thread %d differs", thread)
		}
	}
}

func TestConvertingKeepsChampSimsDependences(t *testing.T) {
	random := rng.New(1)
	var data strings.Builder
	for i := range uint64(5000) {
		registers := random.Uint64() & 0x1f1f0f071f07 << 16
		data.WriteString(champSim(64, map[int]uint64{0: 4096 + i%40*4, 8: registers, 16: random.Below(3) * 8, 32: random.Below(3) * 8}))
	}
	for _, o := range []Options{{}, {Dependences: true}, {Dependences: true, InOrder: true}} {
		want := readWith(t, o, data.String())
		awaits := slices.ContainsFunc(want, func(r Record) bool { return r.Op == Await })
		if !slices.Equal(readWith(t, o, converted(t, data.String(), "auto")), want) || awaits != o.Dependences {
			t.Errorf("%+v: the records differ, or Await is %v", o, awaits)
		}
	}
}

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
		if _, guessErr := read(data, "auto"); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "byte offset") || !errors.Is(guessErr, fault.ErrInput) {
			t.Errorf("%q: got %v, and %v when the format is not given", data, err, guessErr)
		}
	}
}

// byTheManual packs chunks as docs/recordings.md says, apart from the writer.
func byTheManual(definitions, events string) string {
	packer, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	file := []byte("\x89spreadsim\n\x00\x01\x00\x00\x00")
	summed := bytes.Clone(file)
	for i, content := range []string{definitions, events, ""} {
		frame := packer.EncodeAll([]byte(content), nil)
		chunk := binary.LittleEndian.AppendUint64([]byte{"DEZ"[i]}, 0)
		chunk = binary.LittleEndian.AppendUint32(chunk, uint32(len(frame)))
		chunk = append(binary.LittleEndian.AppendUint32(chunk, uint32(len(content))), frame...)
		summed = append(summed, chunk...)
		file = binary.LittleEndian.AppendUint32(append(file, chunk...), crc32.Checksum(summed, crc32.MakeTable(crc32.Castagnoli)))
	}
	return string(file)
}

// A name, and a block: an instruction of f at 16 that loads register 40 from where that points, and a guarded write.
const (
	sampleDefinitions = "\x00\x01f" + "\x02\x03" + "\x03\x04\x10\x01\x00\x01\x28\x01\x28\x00" + "\x01\x08\x01\x28" + "\x82\x04\x00"
	sampleEvents      = "\x03\x01\x01\x00" + "\x78\x00" + "\x03\x00"
)

func TestARecordingMadeByTheManual(t *testing.T) {
	data := byTheManual(sampleDefinitions, sampleEvents)
	fetch, after := Record{16, 4, Fetch}, func(a, b units.Addr) Record { return Record{Addr: a | b<<32, Op: Await} }
	if got, want := readWith(t, Options{}, data), []Record{fetch, {60, 8, Read}, fetch, {58, 8, Read}, {Op: EndOfCall}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	// Each load straddles two lines, and each piece of the second needs both of the first.
	want := []Record{fetch, {60, 4, Read}, {64, 4, Read}, fetch, after(1, 2), {58, 6, Read}, after(2, 3), {64, 2, Read}, {Op: EndOfCall}}
	if got := readWith(t, Options{Dependences: true, Line: 64}, data); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if contents, err := Survey("t", strings.NewReader(data)); err != nil || contents.Function(16) != "f" {
		t.Errorf("got %+v, %v", contents, err)
	}
}

// The checksums are made right, or the fuzzer would never get past them.
func FuzzNative(f *testing.F) {
	f.Add(sampleDefinitions, sampleEvents, true)
	f.Add("\x01\x02\x07\x05\x00\x05\x00\x03\x01\x01\x02\x01", "\x01\x01\x02", false)
	f.Fuzz(func(t *testing.T, definitions, events string, dependences bool) {
		r := Options{Dependences: dependences, Line: 4096}.NewReader(t.Context(), "t", io.NopCloser(strings.NewReader(byTheManual(definitions, events))))
		defer r.Close()
		for range 100 {
			batch, err := r.Next()
			if errors.Is(err, io.EOF) || errors.Is(err, fault.ErrInput) {
				return
			}
			if err != nil || slices.ContainsFunc(batch, func(r Record) bool { return r.Op < Read || r.Op > EndOfCall || r.Op <= Modify && r.Size == 0 }) {
				t.Fatalf("got %v, %v", batch, err)
			}
		}
	})
}

// Register 2 comes from an old load, and 3 from a chain of two newer ones, of which only the last matters.
func TestAChainOfLoadsDoesNotCrowdOutAnotherOrigin(t *testing.T) {
	instruction := func(writes, reads, alsoReads uint64, offset int, addr uint64) string {
		return champSim(64, map[int]uint64{0: 4096, 8: writes<<16 | reads<<32 | alsoReads<<40, offset: addr})
	}
	data := instruction(2, 0, 0, 32, 800) + instruction(1, 0, 0, 32, 1600) + instruction(3, 1, 0, 32, 2400) + instruction(0, 2, 3, 16, 3200)
	records := readWith(t, Options{Dependences: true}, data)
	if got, want := records[len(records)-2], (Record{Addr: 1 | 3<<32, Op: Await}); got != want {
		t.Errorf("the store awaits %#x, want %#x", got.Addr, want.Addr)
	}
}
