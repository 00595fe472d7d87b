package trace

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// readByFullPath parses a text line by line with layout.read, up to the first bad line.
func readByFullPath(l *layout, text string) (records []Record, isBad bool) {
	for raw := range strings.Lines(text) {
		if strings.Contains(strings.TrimSpace(raw), "\r") || len(raw) >= longestLine {
			return records, true
		}
		line := stripComment([]byte(raw))
		if len(line) == 0 {
			continue
		}
		parsed, err := l.read(line)
		if err != nil {
			return records, true
		}
		records = parsed.appendTo(records)
	}
	return records, false
}

// fuzzText checks that a format's parser, with its scanner, equals the full path.
func fuzzText(f *testing.F, format string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	l := layoutNamed(format)
	f.Fuzz(func(t *testing.T, text string) {
		p := newTextParser("t", strings.NewReader(text), l)
		got, err := p.parse(make([]Record, 0, len(text)+mostPerLine))
		want, wantErr := readByFullPath(l, text)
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

func TestLinesThatRepeatAreReadAsByTheFullPath(t *testing.T) {
	// The lines have 6 to 22 bytes, and many share their first eight.
	anyLine := rapid.StringMatching(`[irw] (1000|1ffefffd)?[0-9a-f]{1,7} [1-9]0?( x)?\r?\n`)
	rapid.Check(t, func(t *rapid.T) {
		lines := rapid.SampledFrom(rapid.SliceOfN(anyLine, 1, 40).Draw(t, "lines"))
		text := strings.Join(rapid.SliceOfN(lines, 1, 200).Draw(t, "text"), "")
		p := newTextParser("t", strings.NewReader(text), layoutNamed("xdin"))
		var got []Record
		for err := error(nil); err == nil; {
			var batch []Record
			batch, err = p.parse(make([]Record, 0, rapid.IntRange(mostPerLine, 100).Draw(t, "room")))
			got = append(got, batch...)
		}
		if want, isBad := readByFullPath(p.layout, text); isBad || !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
