package trace

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A countingReader counts the bytes read from a file, so that an error can say where it is.
type countingReader struct {
	name   string
	file   io.Reader
	offset int64
}

func (s *countingReader) Read(p []byte) (int, error) {
	n, err := s.file.Read(p)
	s.offset += int64(n)
	return n, err
}

// An archiveReader turns a decompressor's errors into ones about the user's file. It keeps returning the
// first error, so that a Peek cannot swallow it.
type archiveReader struct {
	io.Reader
	source *countingReader
	kind   string
	err    error
}

func (a *archiveReader) Read(p []byte) (n int, err error) {
	if a.err == nil {
		n, err = a.Reader.Read(p)
		a.err = a.describeError(err)
	}
	return n, a.err
}

func (a *archiveReader) describeError(err error) error {
	name := a.source.name
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return fault.File(name, err)
	}
	if err == nil || err == io.EOF { //nolint:errorlint // a wrapped EOF is an archive cut short
		return err
	}
	// These archives are not damaged, but are packed in a way that the libraries do not read.
	switch {
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fault.At(name, "the zstd archive asks for a window of more than 512MiB; "+
			"pipe it in through `zstd -dc --long=31`")
	case a.kind == "xz" && strings.Contains(err.Error(), "unsupported filter"):
		return fault.At(name, "the xz archive uses a filter such as --x86 or --delta, which is not supported; "+
			"pipe it in through `xz -dc`")
	}
	return fault.At(name, "the %s archive is damaged or cut off at or before byte offset %d: %v",
		a.kind, a.source.offset, err)
}

// These are the bytes with which archives start.
var (
	gzipMagic          = []byte{0x1f, 0x8b, 8}
	xzMagic            = []byte("\xfd7zXZ\x00")
	zstdMagic          = []byte{0x28, 0xb5, 0x2f, 0xfd}
	zstdSkippableMagic = []byte{0x50, 0x2a, 0x4d, 0x18}
)

// decompress returns the trace's bytes, whether they are compressed or not. Call release after the last read.
func decompress(name string, file io.Reader) (in *bufio.Reader, release func(), err error) {
	raw := &countingReader{name: name, file: file}
	packed := bufio.NewReaderSize(raw, sniffLength)
	a := &archiveReader{Reader: packed, source: raw}
	release = func() {}
	// If the file is too short or cannot be read, the first Read meets that again.
	magic, _ := packed.Peek(6)
	switch {
	case bytes.HasPrefix(magic, gzipMagic):
		a.kind = "gzip"
		a.Reader, err = newGzip(packed)
	case bytes.HasPrefix(magic, xzMagic):
		a.kind = "xz"
		a.Reader, err = newXZ(packed)
	case len(magic) == 6 && string(magic[:3]) == "BZh" && string(magic[4:]) == "1A":
		a.kind = "bzip2"
		a.Reader = bzip2.NewReader(packed)
	case bytes.HasPrefix(magic, zstdMagic), bytes.HasPrefix(magic, zstdSkippableMagic):
		a.kind = "zstd"
		var decoder *zstd.Decoder
		decoder, err = zstd.NewReader(packed, zstd.WithDecoderConcurrency(1))
		if err == nil {
			a.Reader = decoder
			release = decoder.Close
		}
	}
	if err != nil {
		return nil, nil, a.describeError(fmt.Errorf("bad header: %w", err))
	}
	return bufio.NewReaderSize(a, sniffLength), release, nil
}

// paddedGzip reads one member after another, and lets zeros follow the last, as
// gzip itself does: tapes and some downloads pad a file to a whole block.
type paddedGzip struct {
	*gzip.Reader
	packed *bufio.Reader
}

func newGzip(packed *bufio.Reader) (io.Reader, error) {
	reader, err := gzip.NewReader(packed)
	if err != nil {
		return nil, err
	}
	reader.Multistream(false)
	return paddedGzip{reader, packed}, nil
}

func (g paddedGzip) Read(p []byte) (n int, err error) {
	for len(p) > 0 && n == 0 && err == nil {
		n, err = g.Reader.Read(p)
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is an archive cut short
			err = g.nextMember()
		}
	}
	return n, err
}

func (g paddedGzip) nextMember() error {
	for {
		next, err := g.packed.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			break
		}
		_, _ = g.packed.Discard(1) // cannot fail after the Peek
	}
	err := g.Reset(g.packed)
	g.Multistream(false)
	return err
}

// checkedXZ checks for the stream's footer, since the xz package takes a file
// that is cut off between two blocks for a complete one.
type checkedXZ struct {
	io.Reader
	packed *tailReader
}

// tailReader remembers the last bytes read that are not padding.
type tailReader struct {
	io.Reader
	tail [2]byte
}

func (t *tailReader) Read(p []byte) (int, error) {
	n, err := t.Reader.Read(p)
	last := bytes.TrimRight(p[:n], "\x00")
	for _, b := range last[max(0, len(last)-2):] {
		t.tail = [2]byte{t.tail[1], b}
	}
	return n, err
}

func newXZ(packed io.Reader) (io.Reader, error) {
	watched := &tailReader{Reader: packed}
	reader, err := xz.NewReader(watched)
	return checkedXZ{reader, watched}, err
}

func (w checkedXZ) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if errors.Is(err, io.EOF) && string(w.packed.tail[:]) != "YZ" {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}
