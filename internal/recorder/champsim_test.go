package recorder

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// champSimRecord is ChampSim's input_instr.
type champSimRecord struct {
	IP                uint64
	IsBranch, IsTaken uint8
	Destinations      [2]uint8
	Sources           [4]uint8
	Stores            [2]uint64
	Loads             [4]uint64
}

func TestChampSimsRecordsWorkedOutByHand(t *testing.T) {
	const ip, sp, flags = 26, 6, 25
	var file, exported bytes.Buffer
	a := recording.NewAssembler(&file)
	a.At(0x100)
	a.Load(40, 0x7000, 8, 41)
	a.Branch(recording.Conditional, false, 0)
	a.Branch(recording.IndirectCall, true, 0x200)
	a.Store(40, 0x8000, 8)
	for range 2 {
		a.Step(&recording.Step{Op: recording.Write, Addr: 0x9000, Size: 8})
	}
	if err := a.Close("a warning"); err != nil {
		t.Fatal(err)
	}

	summary, err := ToChampSim(t.Context(), "a.rec", &file, 0, &exported)
	if err != nil || summary != (Exported{Instructions: 4, Dropped: 1, Warning: "a warning"}) {
		t.Fatalf("got %+v, %v", summary, err)
	}
	got := make([]champSimRecord, 4)
	if err := binary.Read(&exported, binary.LittleEndian, got); err != nil {
		t.Fatal(err)
	}
	want := []champSimRecord{
		{IP: 0x100, Destinations: [2]uint8{40}, Sources: [4]uint8{41}, Loads: [4]uint64{0x7000}},
		{IP: 0x104, IsBranch: 1, Destinations: [2]uint8{ip}, Sources: [4]uint8{ip, flags}},
		{IP: 0x108, IsBranch: 1, IsTaken: 1, Destinations: [2]uint8{ip, sp}, Sources: [4]uint8{ip, sp, 1}},
		{IP: 0x200, Sources: [4]uint8{40}, Stores: [2]uint64{0x8000, 0x9000}},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}
