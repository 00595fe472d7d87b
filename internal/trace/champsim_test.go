package trace

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
)

func TestChampSimsBranchesAreToldApartByTheirRegisters(t *testing.T) {
	const sp, flags, ip, other = 6, 25, 26, 3
	// Two registers written come first, and then four read.
	for want, registers := range map[recording.Branch][6]byte{
		recording.NoBranch:     {other, 0, sp, flags},
		recording.Conditional:  {ip, 0, ip, flags},
		recording.Jump:         {ip},
		recording.Indirect:     {ip, 0, other},
		recording.Call:         {ip, sp, ip, sp},
		recording.IndirectCall: {ip, sp, ip, sp, other},
		recording.Return:       {ip, sp, sp},
	} {
		record := []byte(champSim(64, map[int]uint64{0: 4096, 8: 0x0100}))
		copy(record[10:], registers[:])
		got := parsedSteps(t, string(record)+champSim(64, map[int]uint64{0: 9000}))[0]
		wantTaken := want == recording.Conditional
		if got.Branch != want || got.taken != wantTaken || (got.target == 9000) != want.HasTarget() {
			t.Errorf("%v: got %+v, want the kind %d", registers, got, want)
		}
	}
}

func FuzzChampSim(f *testing.F) {
	f.Add(champSim(64, map[int]uint64{0: 1, 16: 2, 32: 3}), false)
	f.Add(champSim(96, map[int]uint64{0: 1, 24: 2, 56: 3}), true)
	f.Fuzz(func(t *testing.T, data string, cloud bool) {
		format := map[bool]string{false: "champsim", true: "cloudsuite"}[cloud]
		p, err := newParser("t", bufio.NewReader(strings.NewReader(data)), Options{Format: format})
		if err != nil {
			t.Fatal(err)
		}
		got, err := p.parse(make([]Record, 0, len(data)+9))
		fetches := len(slices.DeleteFunc(got, func(r Record) bool { return r.Op != Fetch }))
		isWhole := errors.Is(err, io.EOF) && fetches*champSimLayouts[format].size == len(data)
		if !errors.Is(err, fault.ErrInput) && !isWhole {
			t.Errorf("%d instructions from %d bytes, %v", fetches, len(data), err)
		}
	})
}
