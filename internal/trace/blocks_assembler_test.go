package trace

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// drawRun draws instructions that follow each other, with their other records.
func drawRun(t *rapid.T) (records []Record) {
	ip := rapid.SampledFrom([]units.Addr{0, 4, 0x1000, 0x1008, 1<<64 - 8}).Draw(t, "ip")
	anyOp := rapid.SampledFrom([]Op{Fetch, Fetch, Fetch, Read, Write, Compute, EndOfCall})
	for _, op := range rapid.SliceOfN(anyOp, 1, 80).Draw(t, "ops") {
		records = append(records, Record{Addr: ip, Size: rapid.Uint32Range(4, 5).Draw(t, "size"), Op: op})
		if op == Fetch {
			ip += 4
		}
	}
	return records
}

func TestWholeBlocksAreThoseOfSingleSteps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		anyRun := rapid.SampledFrom(rapid.SliceOfN(rapid.Custom(drawRun), 1, 4).Draw(t, "runs"))
		records := slices.Concat(rapid.SliceOfN(anyRun, 1, 20).Draw(t, "trace")...)
		want := recording.NewBlockFinder()
		for i := range records {
			r := &records[i]
			if r.Op == Read {
				r.Addr += units.Addr(i)
			}
			if r.Op != EndOfCall {
				want.BareStep(recording.Op(r.Op), r.Addr, r.Size)
			}
		}
		want.EndBlock()

		got := assembler{finder: recording.NewBlockFinder()}
		for batch := range slices.Chunk(records, rapid.IntRange(1, 500).Draw(t, "batch")) {
			got.add(batch)
		}
		got.end()
		if !slices.Equal(got.finder.Words, want.Words) || !reflect.DeepEqual(got.finder.Blocks, want.Blocks) {
			t.Errorf("got events %v, want %v", got.finder.Words, want.Words)
		}
	})
}
