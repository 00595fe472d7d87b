package llclog

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/units"
)

func fileOf(t *testing.T, intervals ...Interval) []byte {
	var file bytes.Buffer
	w := NewWriter(&file)
	for i := range intervals {
		if err := w.Write(&intervals[i]); err != nil {
			t.Fatal(err)
		}
	}
	return file.Bytes()
}

func section(file []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))
}

func readAll(file []byte) (intervals []Interval, err error) {
	r := NewReader(section(file))
	r.WantsIPs = true
	for {
		in, err := r.Next()
		if errors.Is(err, io.EOF) {
			return intervals, nil
		} else if err != nil {
			return nil, err
		}
		intervals = append(intervals, Interval{in.Summary, slices.Clone(in.Records), slices.Clone(in.IPs)})
	}
}

var twoIntervals = []Interval{
	{
		Summary: Summary{Instructions: 20_003, End: 9, Requests: 2, DemandRequests: 1, Traffic: Traffic{1, 3}},
		Records: []Record{NewRecord(1<<60-1, CodeTouch), NewRecord(0, Load)},
		IPs:     []units.Addr{1<<64 - 1, 0x400000},
	},
	{
		Summary: Summary{Instructions: 7, Start: 9, End: 1 << 50, IsMeasured: true},
		Records: []Record{NewRecord(5, Spill)},
		IPs:     []units.Addr{0},
	},
}

func TestAFileGivesBackItsIntervals(t *testing.T) {
	got, err := readAll(fileOf(t, twoIntervals...))
	if err != nil || !reflect.DeepEqual(got, twoIntervals) {
		t.Fatalf("got %+v, %v", got, err)
	}
	if first := got[0].Records[0]; first.Line() != 1<<60-1 || first.Kind() != CodeTouch {
		t.Errorf("the largest line has become %x", first.Line())
	}
}

// A reader goes by the length before a frame, and a pass backwards by the one after it.
func TestEveryChangedByteIsNoticed(t *testing.T) {
	whole := fileOf(t, twoIntervals...)
	for i := range whole {
		damaged := slices.Clone(whole)
		damaged[i] ^= 0x10
		got, forwards := readAll(damaged)
		backwards := eachBackwards(section(damaged), func(*Interval) error { return nil })
		onlyHarmsBackwards := reflect.DeepEqual(got, twoIntervals) && errors.Is(backwards, ErrDamaged)
		if !errors.Is(forwards, ErrDamaged) && !onlyHarmsBackwards {
			t.Errorf("byte %d: %v, and backwards %v", i, forwards, backwards)
		}
	}
	if _, err := readAll(whole[:len(whole)-1]); !errors.Is(err, ErrDamaged) {
		t.Errorf("a file that is cut off gives %v", err)
	}
}

func TestNextUsesByHand(t *testing.T) {
	// The five records are 5, 4, 3, 2 and 1 from the end.
	file := fileOf(t,
		Interval{Records: []Record{NewRecord(7, Load), NewRecord(800, Store)}},
		Interval{},
		Interval{Records: []Record{NewRecord(7, DataTouch), NewRecord(800, WriteBack), NewRecord(800, Load)}},
	)
	for isInclusive, want := range map[bool][]Use{true: {3, 1, Never, 1, Never}, false: {3, Never, Never, 1, Never}} {
		future, err := NewFuture(t.Context(), section(file), 5, isInclusive)
		if err != nil {
			t.Fatal(err)
		}
		if first := future.NextUse(800); first != 4 {
			t.Errorf("the first use is %d", first)
		}
		var got []Use
		for _, line := range []uint64{7, 800, 7, 800, 800} {
			got = append(got, future.Pass(line))
		}
		if err := future.Close(); err != nil || !slices.Equal(got, want) {
			t.Errorf("inclusive %v: got %v, %v", isInclusive, got, err)
		}
	}
}
