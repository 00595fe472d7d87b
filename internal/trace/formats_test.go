package trace

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// describe reads a trace whole, and returns its format, records and warnings.
func describe(data, format string) (name string, all []Record, warnings string, err error) {
	r := Options{Format: format}.NewReader(context.Background(), "t", io.NopCloser(iotest.HalfReader(strings.NewReader(data))))
	defer r.Close()
	for err == nil {
		var batch []Record
		batch, err = r.Next()
		all = append(all, batch...)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return r.Format(), all, strings.Join(r.Warnings(), "\n"), err
}

func TestEveryTextLayout(t *testing.T) {
	pair := []Record{{0x1000, 1, Read}, {0x2a40, 1, Write}}
	for _, tt := range []struct {
		given, read, data string
		want              []Record
	}{
		{"auto", "rw", "r 1000\nw 2a40\n", pair},
		{"auto", "rw", "R 0x1000\nW\t0X2A40", pair},
		{"auto", "rw", "LOAD,1000\nstore,2a40\n", pair},
		{"auto", "addr-rw", "0x1000 R\n2a40 W\n", pair},
		{"auto", "dramsim", "0x1000 READ 5\n0x2A40 WRITE  90\n", pair},
		{"auto", "pin", "0x401000: R 0x1000\n0x401004: W 0x2a40 8 0x1\n#eof\n",
			[]Record{{0x401000, 0, Compute}, pair[0], {0x401004, 0, Compute}, {0x2a40, 8, Write}}},
		{"auto", "core-rw", "0 r 1000\n12 w 2a40\n", []Record{{0, 0, Thread}, pair[0], {12, 0, Thread}, pair[1]}},
		{"auto", "usimm", "7 W 0x2a40\n20 R 0x1000 0x400\n", []Record{{0, 7, Compute}, pair[1], {0x400, 20, Compute}, pair[0]}},
		{"ramulator-cpu", "ramulator-cpu", "3 4096 10816\n", []Record{{0, 3, Compute}, pair[0], pair[1]}},
		{"compute-gaps", "compute-gaps", "0 0x1000\n2 0x3e8\n1 0x2a40\n", []Record{pair[0], {0, 1000, Compute}, pair[1]}},
		{"core,op,addr", "core,op,addr", "0 0 1000 00\n1 1 2a40 7f\n", []Record{{0, 0, Thread}, pair[0], {1, 0, Thread}, pair[1]}},
		{"skip,addr:dec,op,size", "skip,addr:dec,op,size", "time;address;type;bytes\n0.5;4096;rd;16\n", []Record{{0x1000, 16, Read}}},
		{"auto", "dramsys", "0:\tread\t0x1000\n31:\twrite\t0x2a40\t0xff\n", pair},
		{"auto", "core-rw", "P3 R 1000\n", []Record{{3, 0, Thread}, pair[0]}},
		{"auto", "pin", "0x400: R 0x1000; TID: 7\n", []Record{{0x400, 0, Compute}, pair[0]}},
		{"skip,size,op,addr", "skip,size,op,addr", "0: (16) m 0x1000\n", []Record{{0x1000, 16, Modify}}},
		{"addr", "addr", "1000\n", pair[:1]},
	} {
		if name, got, _, err := describe(tt.data, tt.given); err != nil || name != tt.read || !slices.Equal(got, tt.want) {
			t.Errorf("%q: got %s, %v, %v; want %s, %v", tt.data, name, got, err, tt.read, tt.want)
		}
	}
}

func lines(n int, form string, step int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, form, 4096+i*step)
	}
	return text.String()
}

func TestWhatMayBeMisreadGetsAWarning(t *testing.T) {
	for data, want := range map[string]string{
		"0 0 a1000 00\n1 1 b2000 7f\n":                    "--trace-columns, such as core,op,addr",
		"0 3 81920\n1 2 163840\n#eof\n":                   "op,gap,addr",
		"3 8192000\n5 8192064\n4 8192128\n":               "--trace-format ramulator-cpu",
		"0 0x5000\n2 0x3e8\n1 0x5004\n2 0x7d0\n":          "--trace-format compute-gaps",
		"R 0x1030 16\nW 0x2000 64\n":                      "--trace-columns op,addr,size",
		lines(100, "r %d\n", 64):                          "--trace-columns op,addr:dec",
		"W 0x120 1\nW 0x128 2\nW 0x130 3\n":               "--trace-columns op,addr,core",
		"1 a0 r\n0 b0 w\n":                                "--trace-columns core,addr,op",
		"r 10\nw 20 5\n":                                  "text after an address",
		"==7== a\nI  10,4\n==8== b\n==9== c\n":            "processes 7 and 8",
		"==7==\n" + lines(9000, "I  %x,4\n", 4) + "==8==": "processes 7 and 8",
		lines(100, "r %x\n", 64):                          "",
		lines(100, "0 %x 4\n", 64):                        "",
		lines(100, "2 %x\n0 7fff0\n", 4):                  "",
		"r 10 10\nw 20 40\nr 0 16\nr 0 1f\n":              "",
		"==7== a\nI  10,4\n==7== b\n":                     "",
	} {
		if _, _, got, err := describe(data, "auto"); err != nil || !strings.Contains(got, want) || (got == "") != (want == "") || strings.Contains(got, "\n") {
			t.Errorf("%.40q: got %q, %v; want %q", data, got, err, want)
		}
	}
	for _, format := range []string{"op,addr:dec", "op,addr:hex"} {
		if _, _, got, _ := describe(lines(100, "r %d\n", 64), format); got != "" {
			t.Errorf("%s: %s", format, got)
		}
	}
}

func TestBadColumnsAreRefused(t *testing.T) {
	for list, want := range map[string]string{"op,adr": `did you mean "addr"`, "op,size": "lack addr", "addr,addr": "twice", "addr:oct": "dec or hex"} {
		if err := CheckColumns(list); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", list, err, want)
		}
	}
}

func TestUnusualArchivesAreReadOrRefusedWithTheCause(t *testing.T) {
	fromHex := func(digits string) string {
		data, _ := hex.DecodeString(digits)
		return string(data)
	}
	gzipped := packed(t, "r 0 4\n")["gzip"]
	for data, want := range map[string]string{
		gzipped + gzipped + strings.Repeat("\x00", 9000): "2 records",
		gzipped + "\x00\x00x":                            "damaged",
		// These hold "r 0 4", packed by bzip2, zstd --long=31 and xz --x86.
		fromHex("425a68393141592653598282a976000002d8800010400044001000200030cd00c1a6011c5dc914e142420a0aa5d8"):                                     "1 records",
		fromHex("28b52ffd04a831000072203020340a1bf929b3"):                                                                                           "zstd -dc --long=31",
		fromHex("fd377a585a000004e6d6b44602010400210116000d86351f01000572203020340a000000e2681f6dc165f93d00011e06c12fa41d1fb6f37d010000000004595a"): "a filter such as --x86",
		"PK\x03\x04\x14\x00\x00\x00": "a zip archive",
	} {
		if records, err := read(data, "auto"); !strings.Contains(fmt.Sprint(len(records), " records, ", err), want) || err != nil && strings.HasSuffix(want, "records") {
			t.Errorf("got %d records, %v; want %s", len(records), err, want)
		}
	}
}

func FuzzColumns(f *testing.F) {
	f.Add("core,op,addr:dec,size,ip,gap", "1 r 20 4 ff 3\n")
	f.Add("ramulator-cpu", "1 2 3\n4 5")
	f.Fuzz(func(t *testing.T, format, data string) {
		if got, err := read(data, format); !errors.Is(err, fault.ErrInput) && (err != nil || len(got) == 0) {
			t.Errorf("got %d records, %v", len(got), err)
		}
	})
}
