package trace

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding/unicode"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

func readFrom(in io.Reader, format string) (all []Record, err error) {
	r := Options{Format: format}.NewReader(context.Background(), "t", io.NopCloser(in))
	defer r.Close()
	for {
		batch, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return all, err
		}
		all = append(all, batch...)
	}
}

func read(data, format string) ([]Record, error) { return readFrom(strings.NewReader(data), format) }

func champSim(size int, words map[int]uint64) string {
	record := make([]byte, size)
	for offset, word := range words {
		binary.LittleEndian.PutUint64(record[offset:], word)
	}
	return string(record)
}

func TestFormatsAreFoundFromTheContent(t *testing.T) {
	for _, tt := range []struct {
		format, data string
		want         []Record
	}{
		{"lackey", "==7== Lackey\n==7== \nI  0401ab70,13\n L 1ffefff8,16\n S 10,8\n M ff,1\n==7== Exit code: 0\n",
			[]Record{{0x401ab70, 13, Fetch}, {0x1ffefff8, 16, Read}, {0x10, 8, Write}, {0xff, 1, Modify}}},
		{"din", "0 103 trailing text\n1 a\n2 ffffffffffffffff\n3 0\n4 8\n5 8\n",
			[]Record{{0x100, 4, Read}, {8, 4, Write}, {0xfffffffffffffffc, 4, Fetch}, {0, 4, Read}, {8, 4, CopyBack}, {8, 4, Invalidate}}},
		{"xdin", "m 0x10 0x10\nw 20 100\ni 123456789abcdef0 a\nc 0 0\nv 40 1\n",
			[]Record{{16, 16, Read}, {32, 256, Write}, {0x123456789abcdef0, 10, Fetch}, {0, 0, CopyBack}, {64, 1, Invalidate}}},
		{"champsim", champSim(64, map[int]uint64{0: 0xfeff, 8: 0x0101, 24: 7, 32: 5, 56: 6}) + champSim(64, map[int]uint64{0: 2}),
			[]Record{{0xfeff, 1, Fetch}, {5, 1, Read}, {6, 1, Read}, {7, 1, Write}, {2, 1, Fetch}}},
		{"cloudsuite", strings.Repeat(champSim(96, map[int]uint64{0: 1, 24: 7, 80: 5, 88: 9}), 2),
			slices.Repeat([]Record{{1, 1, Fetch}, {5, 1, Read}, {7, 1, Write}}, 2)},
	} {
		for _, format := range []string{"auto", tt.format} {
			if got, err := read(tt.data, format); err != nil || !slices.Equal(got, tt.want) {
				t.Errorf("%s as %s: got %v, %v; want %v", tt.format, format, got, err, tt.want)
			}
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

func randomXdin(n int) (text string, records []Record) {
	var b strings.Builder
	random := rng.New(1)
	for range n {
		r := Record{units.Addr(random.Uint64() >> (1 + random.Below(63))), uint32(1 + random.Below(40)), Op(1 + random.Below(3))}
		fmt.Fprintf(&b, "%c %x %x\n", " rwi"[r.Op], r.Addr, r.Size)
		records = append(records, r)
	}
	return b.String(), records
}

func packed(t *testing.T, text string) map[string]string {
	archives := map[string]string{}
	for kind, open := range map[string]func(io.Writer) (io.WriteCloser, error){
		"gzip": func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
		"xz":   func(w io.Writer) (io.WriteCloser, error) { return xz.WriterConfig{DictCap: 1 << 12}.NewWriter(w) },
		"zstd": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) },
	} {
		var b bytes.Buffer
		w, err := open(&b)
		if err == nil {
			_, err = io.WriteString(w, text)
		}
		if err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		archives[kind] = b.String()
	}
	return archives
}

func TestLongTracesSurviveEveryPacking(t *testing.T) {
	text, want := randomXdin(60_000)
	archives := packed(t, text)
	archives["plain"] = text
	for kind, data := range archives {
		if got, err := read(data, "auto"); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: %d records, %v", kind, len(got), err)
		}
	}
	if _, err := read(text+"oops\n", "auto"); err == nil || !strings.HasPrefix(err.Error(), "t:60001:") {
		t.Errorf("got %v", err)
	}
}

func TestEveryDamagedArchiveIsRefused(t *testing.T) {
	text, want := randomXdin(25)
	for kind, data := range packed(t, text) {
		for n := 1; n < len(data); n++ {
			if _, err := read(data[:n], "auto"); !errors.Is(err, fault.ErrInput) {
				t.Errorf("%s cut to %d of %d bytes: %v", kind, n, len(data), err)
			}
			// A few header bytes, such as gzip's date, carry nothing.
			got, err := read(data[:n]+string([]byte{data[n] ^ 0x10})+data[n+1:], "auto")
			if !errors.Is(err, fault.ErrInput) && (err != nil || !slices.Equal(got, want)) {
				t.Errorf("%s with byte %d flipped: %v", kind, n, err)
			}
		}
	}
}

// fuzzText holds the fast scanner to the plain parser, a line at a time.
func fuzzText(f *testing.F, format string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	d := named(format)
	f.Fuzz(func(t *testing.T, text string) {
		p := newTextParser("t", strings.NewReader(text), d)
		got, err := p.parse(make([]Record, 0, len(text)+mostPerLine))
		var want []Record
		wantErr := false
		for line := range strings.Lines(text) {
			if wantErr = strings.Contains(strings.TrimSpace(line), "\r") || len(line) >= longestLine; !wantErr && len(content([]byte(line))) > 0 {
				e, err := d.read(content([]byte(line)))
				if wantErr = err != nil; !wantErr {
					want = e.appendTo(want)
				}
			}
			if wantErr {
				break
			}
		}
		if !slices.Equal(got, want) || errors.Is(err, fault.ErrInput) != wantErr {
			t.Errorf("got %v, %v; want %v, error %v", got, err, want, wantErr)
		}
	})
}

func FuzzLackey(f *testing.F) {
	fuzzText(f, "lackey", "==1== x\nI  0401ab70,3\n L 1ffefffd48,16\r\n M ffffffffffffffff,1")
}

func FuzzDin(f *testing.F) { fuzzText(f, "din", "0 10 x\n1 0xFFFFFFFFFFFFFFFF\r\n# c\n5 0") }

func FuzzReadWrite(f *testing.F) { fuzzText(f, "rw", "r 10\nW 0xffffffffffffffff\r\nload 8 x\nS,4") }

func FuzzExtendedDin(f *testing.F) {
	fuzzText(f, "xdin", "r 10 4\nw 0x123456789abcdef0 1f\r\nc 0 0\nV ff 0x40 x")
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
		if !errors.Is(err, fault.ErrInput) && (!errors.Is(err, io.EOF) || fetches*champSimLayouts[format].size != len(data)) {
			t.Errorf("%d instructions from %d bytes, %v", fetches, len(data), err)
		}
	})
}

func FuzzDetection(f *testing.F) {
	for _, seed := range []string{"r 0 4", "\xff\xfer\x00", "\x1f\x8b\x08\x00", "\x28\xb5\x2f\xfd\x00", "\xfd7zXZ\x00\x00", champSim(64, map[int]uint64{0: 1})} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data string) {
		if got, err := read(data, "auto"); !errors.Is(err, fault.ErrInput) && (err != nil || len(got) == 0) {
			t.Errorf("got %d records, %v", len(got), err)
		}
	})
}
