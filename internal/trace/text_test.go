package trace

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// describe reads a whole trace in short reads, and returns its format, records and warnings.
func describe(data, format string) (name string, all []Record, warnings string, err error) {
	file := io.NopCloser(iotest.HalfReader(strings.NewReader(data)))
	r := Options{Format: format}.NewReader(context.Background(), "t", file)
	defer r.Close()
	all, err = readAll(r)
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
		{"auto", "usimm", "7 W 0x2a40\n20 R 0x1000 0x400\n",
			[]Record{{0, 7, Compute}, pair[1], {0x400, 20, Compute}, pair[0]}},
		{"ramulator-cpu", "ramulator-cpu", "3 4096 10816\n", []Record{{0, 3, Compute}, pair[0], pair[1]}},
		{"compute-gaps", "compute-gaps", "0 0x1000\n2 0x3e8\n1 0x2a40\n",
			[]Record{pair[0], {0, 1000, Compute}, pair[1]}},
		{"core,op,addr", "core,op,addr", "0 0 1000 00\n1 1 2a40 7f\n",
			[]Record{{0, 0, Thread}, pair[0], {1, 0, Thread}, pair[1]}},
		{"skip,addr:dec,op,size", "skip,addr:dec,op,size", "time;address;type;bytes\n0.5;4096;rd;16\n",
			[]Record{{0x1000, 16, Read}}},
		{"auto", "dramsys", "0:\tread\t0x1000\n31:\twrite\t0x2a40\t0xff\n", pair},
		{"auto", "core-rw", "P3 R 1000\n", []Record{{3, 0, Thread}, pair[0]}},
		{"auto", "pin", "0x400: R 0x1000; TID: 7\n", []Record{{0x400, 0, Compute}, pair[0]}},
		{"skip,size,op,addr", "skip,size,op,addr", "0: (16) m 0x1000\n", []Record{{0x1000, 16, Modify}}},
		{"addr", "addr", "1000\n", pair[:1]},
	} {
		name, got, _, err := describe(tt.data, tt.given)
		if err != nil || name != tt.read || !slices.Equal(got, tt.want) {
			t.Errorf("%q: got %s, %v, %v; want %s, %v", tt.data, name, got, err, tt.read, tt.want)
		}
	}
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	for _, clean := range []string{"r 1a 4\nw 2b c\n", "I  1a,4\n S 2b,12\n", "0 1a\n1 2b\n"} {
		want, _ := read(clean, "auto")
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
		for name, text := range map[string]string{
			"CRLF":            strings.ReplaceAll(clean, "\n", "\r\n"),
			"blank lines":     "\n \n" + strings.ReplaceAll(clean, "\n", "\n\n"),
			"comments":        "# a, b\n" + strings.ReplaceAll(clean, "\n", " # c\n"),
			"upper case":      strings.ToUpper(clean),
			"no last newline": strings.TrimSuffix(clean, "\n"),
			"tabs":            strings.ReplaceAll(clean, " ", "\t"),
			"byte-order mark": "\ufeff" + clean,
			"UTF-16":          utf16,
		} {
			got, err := readFrom(iotest.OneByteReader(strings.NewReader(text)), "auto")
			if err != nil || len(got) != 2 || !slices.Equal(got, want) {
				t.Errorf("%s of %q: got %v, %v; want %v", name, clean, got, err, want)
			}
		}
	}
}

// lines returns n lines in a form that takes one address, which rises by step.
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
		_, _, got, err := describe(data, "auto")
		hasRightCount := (got == "") == (want == "") && !strings.Contains(got, "\n")
		if err != nil || !strings.Contains(got, want) || !hasRightCount {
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
	for list, want := range map[string]string{
		"op,adr":    `did you mean "addr"`,
		"op,size":   "lack addr",
		"addr,addr": "twice",
		"addr:oct":  "dec or hex",
	} {
		if err := CheckColumns(list); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", list, err, want)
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
