package trace

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

// randomXdin returns the same n records at every call, and their text.
func randomXdin(n int) (text string, records []Record) {
	var b strings.Builder
	random := rng.New(1)
	for range n {
		r := Record{
			Addr: units.Addr(random.Uint64() >> (1 + random.Below(63))),
			Size: uint32(1 + random.Below(40)),
			Op:   Op(1 + random.Below(3)),
		}
		fmt.Fprintf(&b, "%c %x %x\n", " rwi"[r.Op], r.Addr, r.Size)
		records = append(records, r)
	}
	return b.String(), records
}

// packed returns a text in each kind of archive that the tests can write.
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

func TestUnusualArchivesAreReadOrRefusedWithTheCause(t *testing.T) {
	fromHex := func(digits string) string {
		data, _ := hex.DecodeString(digits)
		return string(data)
	}
	// Each of these holds "r 0 4".
	gzipped := packed(t, "r 0 4\n")["gzip"]
	bzipped := fromHex("425a68393141592653598282a976000002d8800010400044001000200030cd00c1a6011c5dc914e142420a0aa5d8")
	zstdLongWindow := fromHex("28b52ffd04a831000072203020340a1bf929b3")
	xzFiltered := fromHex("fd377a585a000004e6d6b44602010400210116000d86351f01000572203020340a000000" +
		"e2681f6dc165f93d00011e06c12fa41d1fb6f37d010000000004595a")
	for data, want := range map[string]int{gzipped + gzipped + strings.Repeat("\x00", 9000): 2, bzipped: 1} {
		if records, err := read(data, "auto"); err != nil || len(records) != want {
			t.Errorf("got %d records, %v; want %d", len(records), err, want)
		}
	}
	for data, want := range map[string]string{
		gzipped + "\x00\x00x":        "damaged",
		zstdLongWindow:               "zstd -dc --long=31",
		xzFiltered:                   "a filter such as --x86",
		"PK\x03\x04\x14\x00\x00\x00": "a zip archive",
	} {
		if _, err := read(data, "auto"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
