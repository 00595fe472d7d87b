package trace

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
)

// sniffLength is how many of a trace's first bytes are looked at to detect its format.
const sniffLength = 4096

const unpackAdvice = "; unpack the trace, or pipe it in"

// otherContainers cannot be read. They are recognised so that the error does not call them damaged.
var otherContainers = []struct {
	kind, magic string
	offset      int
}{
	{"a zip archive" + unpackAdvice, "PK\x03\x04\x14\x00", 0},
	{"a 7z archive" + unpackAdvice, "7z\xbc\xaf\x27\x1c", 0},
	{"a RAR archive" + unpackAdvice, "Rar!\x1a\x07", 0},
	{"a tar archive" + unpackAdvice, "ustar\x0000", 257},
	{"a tar archive" + unpackAdvice, "ustar  \x00", 257},
	{"a Git LFS pointer, not the trace itself; fetch that first", "version https://git-lfs", 0},
}

// newParser returns the parser for the given format or, with "auto", for the one that the first bytes show.
func newParser(name string, in *bufio.Reader, o Options) (parser, error) {
	format := cmp.Or(o.Format, "auto")
	head, err := in.Peek(sniffLength)
	if len(head) == 0 && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if format == nativeFormat || format == "auto" && recording.HasMagic(head) {
		reader := recording.NewReader(name, in)
		return &nativeParser{name: name, reader: reader, meta: metadata{format: nativeFormat}}, nil
	}
	if recording.HasMagic(head) {
		return nil, fault.At(name, "this is a recording, not %s; leave the format out", format)
	}
	if layout, isGiven := champSimLayouts[format]; isGiven {
		return &champSimParser{name: name, in: in, layout: layout, withRegisters: o.withRegisters}, nil
	}
	text, err := layoutOf(format)
	if err != nil {
		return nil, fault.At(name, "unknown trace format %q: %v", format, err)
	}
	for _, other := range otherContainers {
		if bytes.HasPrefix(head[min(len(head), other.offset):], []byte(other.magic)) {
			return nil, fault.At(name, "this is %s", other.kind)
		}
	}
	if hasByteOrderMark(head) {
		return newTextParser(name, transform.NewReader(in, unicode.BOMOverride(transform.Nop)), text), nil
	}
	// The first 64 bytes of any ChampSim trace hold a zero, and text never does.
	if format != "auto" || bytes.IndexByte(head[:min(len(head), 64)], 0) < 0 {
		return newTextParser(name, in, text), nil
	}
	standard, cloud := champSimLayouts["champsim"], champSimLayouts["cloudsuite"]
	switch {
	case cloud.plausibleRun(head) > standard.plausibleRun(head)+cloud.size:
		return &champSimParser{name: name, in: in, layout: cloud, withRegisters: o.withRegisters}, nil
	case standard.plausibleRun(head) > 0 || len(head) < standard.size:
		return &champSimParser{name: name, in: in, layout: standard, withRegisters: o.withRegisters}, nil
	}
	return nil, fault.At(name, "byte offset 0: the file is binary, "+
		"but not a ChampSim trace or a gzip, xz, zstd or bzip2 archive")
}

// hasByteOrderMark reports whether a file starts with the mark of UTF-8 or UTF-16 and goes on as text.
// The mark alone is not enough, since a ChampSim trace may start with any bytes.
func hasByteOrderMark(head []byte) bool {
	isUTF8 := bytes.HasPrefix(head, []byte("\xef\xbb\xbf"))
	isUTF16 := bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff"))
	isBinary := bytes.Contains(head[:min(len(head), 64)], []byte{0, 0, 0})
	return (isUTF8 || isUTF16) && !isBinary
}
