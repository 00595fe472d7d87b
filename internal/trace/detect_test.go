package trace

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

func TestFormatsAreFoundFromTheContent(t *testing.T) {
	for _, tt := range []struct {
		format, data string
		want         []Record
	}{
		{
			"lackey", "==7== Lackey\n==7== \nI  0401ab70,13\n L 1ffefff8,16\n S 10,8\n M ff,1\n==7== Exit code: 0\n",
			[]Record{{0x401ab70, 13, Fetch}, {0x1ffefff8, 16, Read}, {0x10, 8, Write}, {0xff, 1, Modify}},
		},
		{
			"din", "0 103 trailing text\n1 a\n2 ffffffffffffffff\n3 0\n4 8\n5 8\n",
			[]Record{
				{0x100, 4, Read}, {8, 4, Write}, {0xfffffffffffffffc, 4, Fetch},
				{0, 4, Read}, {8, 4, CopyBack}, {8, 4, Invalidate},
			},
		},
		{
			"xdin", "m 0x10 0x10\nw 20 100\ni 123456789abcdef0 a\nc 0 0\nv 40 1\n",
			[]Record{
				{16, 16, Read}, {32, 256, Write}, {0x123456789abcdef0, 10, Fetch},
				{0, 0, CopyBack}, {64, 1, Invalidate},
			},
		},
		{
			"champsim",
			champSim(64, map[int]uint64{0: 0xfeff, 8: 0x0101, 24: 7, 32: 5, 56: 6}) +
				champSim(64, map[int]uint64{0: 2}),
			[]Record{{0xfeff, 1, Fetch}, {5, 1, Read}, {6, 1, Read}, {7, 1, Write}, {2, 1, Fetch}},
		},
		{
			"cloudsuite", strings.Repeat(champSim(96, map[int]uint64{0: 1, 24: 7, 80: 5, 88: 9}), 2),
			slices.Repeat([]Record{{1, 1, Fetch}, {5, 1, Read}, {7, 1, Write}}, 2),
		},
	} {
		for _, format := range []string{"auto", tt.format} {
			if got, err := read(tt.data, format); err != nil || !slices.Equal(got, tt.want) {
				t.Errorf("%s as %s: got %v, %v; want %v", tt.format, format, got, err, tt.want)
			}
		}
	}
}

func TestBadTracesNameThePlace(t *testing.T) {
	for data, want := range map[string]string{
		"":                                      "t: the trace is empty",
		"# nothing\n==1== here\n":               "every line that starts with # is taken for a comment",
		"\n==1== here\n":                        "t: the trace is empty",
		"hello\n":                               "t:1: \"hello\" is not a Lackey",
		"r 0 4\n\nq 0 4\n":                      "t:3: \"q 0 4\": the label is unknown",
		"r 0 4\nr 10":                           "t:2: \"r 10\": the record is cut off",
		"I  0,4\n L 10,":                        "t:2: \"L 10,\": the record is cut off",
		"I  0,4\n L 10,1f\n":                    "t:2: \"L 10,1f\": the size is not a number in base 10",
		"r 0 4\nr 1g 4\n":                       "t:2: \"r 1g 4\": the address",
		"r 0 4\nr 10000000000000000 4\n":        "t:2: \"r 10000000000000000 4\": the address",
		"r 0 4\nr ffffffffffffffff 2\n":         "past the last address",
		"r 0 4\nr 0 0\n":                        "t:2: \"r 0 0\": the size is 0",
		"r 0 4\rr 8 4\r":                        "t:1: a carriage return",
		"r 0 4\n" + strings.Repeat("r", 1<<18):  "t:2: the line is longer",
		champSim(100, map[int]uint64{0: 1}):     "t: byte offset 64: the last ChampSim record is cut off",
		champSim(64, map[int]uint64{8: 0xffff}): "binary, but not a ChampSim trace",
	} {
		if _, err := read(data, "auto"); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %q", data, err, want)
		}
	}
}

func FuzzDetection(f *testing.F) {
	for _, seed := range []string{"r 0 4", "\xff\xfer\x00", "\x1f\x8b\x08\x00", "\x28\xb5\x2f\xfd\x00"} {
		f.Add(seed)
	}
	f.Add("\xfd7zXZ\x00\x00")
	f.Add(champSim(64, map[int]uint64{0: 1}))
	f.Fuzz(func(t *testing.T, data string) {
		if got, err := read(data, "auto"); !errors.Is(err, fault.ErrInput) && (err != nil || len(got) == 0) {
			t.Errorf("got %d records, %v", len(got), err)
		}
	})
}
