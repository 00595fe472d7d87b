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
	"github.com/spreadsim/spreadsim/internal/recording"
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

// A ranStep has its address and, if it is a branch, where it went.
type ranStep struct {
	recording.Step
	taken  bool
	target uint64
}

func stepsOf(t testing.TB, blocks Blocks) (all []ranStep) {
	t.Helper()
	defer func() { _ = blocks.Close() }()
	for {
		words, err := blocks.Next()
		if err != nil {
			t.Fatal(err)
		} else if len(words) == 0 {
			return all
		}
		for cursor := (recording.Cursor{Words: words, Blocks: blocks.Dictionary().Blocks}); len(cursor.Words) > 0; {
			if !cursor.HasBlock() {
				cursor.Words = cursor.Words[1:]
				continue
			}
			block, event, addresses := cursor.Take()
			for step, addr := range block.Run(addresses) {
				ran := ranStep{Step: *step, taken: step.Branch == recording.Conditional && recording.WasTaken(event)}
				if step.Branch.HasTarget() && block.Detail == recording.Full {
					ran.target = addresses[len(addresses)-1]
				}
				ran.Addr = addr
				all = append(all, ran)
			}
		}
	}
}

func recordedSteps(t testing.TB, data string) []ranStep {
	recorded := NewRecorded(t.Context(), "t", 0)
	if err := recorded.Start(io.NopCloser(strings.NewReader(data))); err != nil {
		t.Fatal(err)
	}
	return stepsOf(t, recorded)
}

func parsedSteps(t testing.TB, data string) []ranStep {
	return stepsOf(t, NewBlocks(t.Context(), "t", "auto", io.NopCloser(strings.NewReader(data)), nil))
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
		recorded := NewRecorded(t.Context(), "t", thread)
		if err := recorded.Start(io.NopCloser(strings.NewReader(data))); err != nil {
			t.Fatal(err)
		}
		var got []Record
		for _, s := range stepsOf(t, recorded) {
			got = append(got, Record{s.Addr, s.Size, Op(s.Op)})
		}
		if !slices.Equal(got, records) {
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
	if want := parsedSteps(t, data.String()); len(want) < 5000 || !slices.Equal(recordedSteps(t, converted(t, data.String(), "auto")), want) {
		t.Error("the steps differ")
	}
}

func TestChampSimsBranchesAreToldApartByTheirRegisters(t *testing.T) {
	const sp, flags, ip, other = 6, 25, 26, 3
	for want, registers := range map[recording.Branch][6]byte{
		recording.NoBranch: {other, 0, sp, flags}, recording.Conditional: {ip, 0, ip, flags}, recording.Jump: {ip}, recording.Indirect: {ip, 0, other},
		recording.Call: {ip, sp, ip, sp}, recording.IndirectCall: {ip, sp, ip, sp, other}, recording.Return: {ip, sp, sp},
	} {
		record := []byte(champSim(64, map[int]uint64{0: 4096, 8: 0x0100}))
		copy(record[10:], registers[:])
		got := parsedSteps(t, string(record)+champSim(64, map[int]uint64{0: 9000}))[0]
		if got.Branch != want || got.taken != (want == recording.Conditional) || (got.target == 9000) != want.HasTarget() {
			t.Errorf("%v: got %+v, want the kind %d", registers, got, want)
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
func byTheManual(version byte, definitions, events string, waits ...string) string {
	packer, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	file := append([]byte("\x89spreadsim\n\x00"), version, 0, 0, 0)
	summed := bytes.Clone(file)
	for i, content := range slices.Concat([]string{definitions, events}, waits, []string{""}) {
		frame := packer.EncodeAll([]byte(content), nil)
		chunk := binary.LittleEndian.AppendUint64([]byte{("DE" + strings.Repeat("W", len(waits)) + "Z")[i]}, 0)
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

// In version 2: a multiply and a conditional branch, which is taken and then is not; and a return to 32.
const (
	fullDefinitions = "\x04\x02" + "\x03\x04\x10\x00\x00\x06\x01\x28\x00\x01\x19" + "\x03\x02\x14\x00\x01\x02\x01\x19\x00\x00" +
		"\x04\x01" + "\x03\x01\x16\x00\x03\x01\x00\x00\x00"
	fullEvents = "\x04\x11\x10\x12\x00" + "\x40"
	// The first block between an acquisition, the second at site 1, and its release; and an object with two sites.
	markedEvents = "\x03\x01\x10\x03" + "\x01\x02" + "\x01\x00"
	sampleWaits  = "\x01\x02\x01m" + "\x02\x00\x00" + "\x02\x00\x01f"
)

func TestWaitsMadeByTheManual(t *testing.T) {
	data := byTheManual(2, fullDefinitions, markedEvents, sampleWaits)
	contents, err := Survey("t", strings.NewReader(data))
	if err != nil || fmt.Sprint(contents.Waits) != "{[{m true 2}] [{0 } {0 f}]}" {
		t.Fatalf("got %+v, %v", contents, err)
	}
	recorded := NewRecorded(t.Context(), "t", 0)
	err = recorded.Start(io.NopCloser(strings.NewReader(data)))
	words, nextErr := recorded.Next()
	if want := []uint64{uint64(recording.MarkOf(recording.Acquire, 1, 2)), 0, uint64(recording.MarkOf(recording.Release, 1, 0))}; !slices.Equal(words, want) {
		t.Errorf("got %x, want %x; %v, %v", words, want, err, nextErr)
	}
}

func FuzzWaits(f *testing.F) {
	f.Add(sampleWaits)
	f.Fuzz(func(t *testing.T, waits string) {
		contents, err := Survey("t", strings.NewReader(byTheManual(2, fullDefinitions, markedEvents, waits)))
		if errors.Is(err, fault.ErrInput) {
			return
		}
		if err != nil || slices.ContainsFunc(contents.Waits.Sites, func(s recording.Site) bool { return s.Object >= len(contents.Waits.Objects) }) {
			t.Fatalf("got %+v, %v", contents, err)
		}
	})
}

func TestARecordingMadeByTheManual(t *testing.T) {
	data, fetch := byTheManual(1, sampleDefinitions, sampleEvents), Record{16, 4, Fetch}
	if got, want := readWith(t, Options{}, data), []Record{fetch, {60, 8, Read}, fetch, {58, 8, Read}, {Op: EndOfCall}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if contents, err := Survey("t", strings.NewReader(data)); err != nil || contents.Function(16) != "f" {
		t.Errorf("got %+v, %v", contents, err)
	}
	var got []string
	for _, s := range recordedSteps(t, byTheManual(2, fullDefinitions, fullEvents)) {
		got = append(got, fmt.Sprint(s.Addr, s.Class == recording.Multiply, s.Branch, s.taken, s.target))
	}
	if want := []string{"16 true 0 false 0", "20 false 1 true 0", "16 true 0 false 0", "20 false 1 false 0", "22 false 3 false 32"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	for name, data := range map[string]string{"a later version": byTheManual(3, "", ""), "a mark that has no meaning yet": byTheManual(2, fullDefinitions, "\x01\x06")} {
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
		r := Options{}.NewReader(t.Context(), "t", io.NopCloser(strings.NewReader(byTheManual(version, definitions, events))))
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
