package trace

import (
	"io"

	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/internal/recording"
)

// sectionOf returns a reader that can seek in all that is left of a file, and leaves the file's own position alone.
// It returns nil for a pipe.
func sectionOf(file io.Reader) *io.SectionReader {
	var start int64
	if seeker, hasPosition := file.(io.Seeker); hasPosition {
		position, err := seeker.Seek(0, io.SeekCurrent)
		if err != nil {
			return nil
		}
		start = position
	}
	switch file := file.(type) {
	case tempfile.Readable:
		info, err := file.Stat()
		if err == nil && info.Mode().IsRegular() {
			return io.NewSectionReader(file, start, info.Size()-start)
		}
	case sizedReader:
		return io.NewSectionReader(file, start, file.Size()-start)
	}
	return nil
}

// A sizedReader is a file in memory, or a section of a file.
type sizedReader interface {
	io.ReaderAt
	Size() int64
}

// An openSection is a part of a file that stays open when the part is closed.
type openSection struct{ *io.SectionReader }

func (openSection) Close() error { return nil }

// openRecording is decompress for a file that may be a recording. If it is one, and is neither packed nor a pipe, the
// result is an *io.SectionReader, in which a recording.Reader seeks.
func openRecording(name string, file io.Reader) (in io.Reader, release func(), err error) {
	if whole := sectionOf(file); whole != nil {
		head := make([]byte, len(recording.Magic))
		n, _ := whole.ReadAt(head, 0) // whoever reads the file meets the error again
		if recording.HasMagic(head[:n]) {
			return whole, func() {}, nil
		}
	}
	return decompress(name, file)
}
