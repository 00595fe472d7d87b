package trace

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

// xdinText returns the text of some records. Two fetches in three follow on from the fetch before, as
// choose(3) decides, so that blocks form.
func xdinText(records int, choose func(n uint64) uint64) string {
	var text strings.Builder
	var ip uint64
	for range records {
		op := "iiirwmcv"[choose(8)]
		addr := choose(1<<63) >> choose(64)
		if op == 'i' {
			if choose(3) > 0 {
				addr = ip + 4
			}
			ip = addr
		}
		fmt.Fprintf(&text, "%c %x %x\n", op, addr, 1+choose(64))
	}
	return text.String()
}

func checkConversion(t rapid.TB, xdin string) {
	t.Helper()
	got := mustRead(t, converted(t, xdin, "xdin"), "auto")
	want := mustRead(t, xdin, "xdin")
	if !slices.Equal(got, want) {
		t.Errorf("the recording's %d records differ from the text's %d", len(got), len(want))
	}
}

func TestAConvertedTraceHasTheSameRecords(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		choose := func(n uint64) uint64 { return rapid.Uint64Range(0, n-1).Draw(t, "choice") }
		checkConversion(t, xdinText(rapid.IntRange(1, 200).Draw(t, "records"), choose))
	})
}

// This trace has so many different blocks that the dictionary must be emptied on the way.
func TestAVeryLongConvertedTraceHasTheSameRecords(t *testing.T) {
	random := rng.New(3)
	checkConversion(t, xdinText(700_000, random.Below))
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
		stored := random.Below(3) * 8
		loaded := random.Below(3) * 8
		data.WriteString(champSim(64, map[int]uint64{0: 4096 + i%40*4, 8: registers, 16: stored, 32: loaded}))
	}
	got := recordedSteps(t, converted(t, data.String(), "auto"))
	want := parsedSteps(t, data.String())
	if len(want) < 5000 || !slices.Equal(got, want) {
		t.Error("the steps differ")
	}
}
