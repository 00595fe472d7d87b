package recording

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

const wrongChecksum = "the checksum of the chunk that starts here is wrong"

// read returns the file's next n bytes. They last until the next call.
func (r *Reader) read(n int) ([]byte, error) {
	r.frame = slices.Grow(r.frame[:0], n)[:n]
	got, err := io.ReadFull(r.in, r.frame)
	r.offset += int64(got)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fault.At(r.name, "byte offset %d: the recording is cut off here", r.offset)
	}
	if _, isUnreadable := errors.AsType[*fs.PathError](err); isUnreadable && !errors.Is(err, fault.ErrInput) {
		return nil, fault.File(r.name, err)
	}
	return r.frame, err
}

// seek goes to an offset and reports true, if the file allows that and is long enough.
func (r *Reader) seek(offset int64) bool {
	file, canSeek := r.in.(*io.SectionReader)
	if !canSeek || offset > file.Size() {
		return false
	}
	if _, err := file.Seek(offset, io.SeekStart); err != nil {
		return false
	}
	r.offset = offset
	r.isFrameUnread = false
	return true
}

func (r *Reader) damaged(cause any) error {
	return fault.At(r.name, "byte offset %d: the recording is damaged: %v", r.chunkOffset, cause)
}

func (r *Reader) readFileHeader() error {
	start, err := r.read(fileHeaderSize)
	if err != nil {
		return err
	}
	if !HasMagic(start) {
		return fault.At(r.name, "byte offset 0: this is not a recording, or one that must be unpacked first")
	}
	r.version = binary.LittleEndian.Uint32(start[len(Magic):])
	if r.version == 0 || r.version > version {
		const unknown = "byte offset %d: the recording is damaged, or of a later format: " +
			"version %d, where this program reads 1 to %d"
		return fault.At(r.name, unknown, len(Magic), r.version, version)
	}
	r.totals.Version = int(r.version)
	r.checksum = crc32.Checksum(start, castagnoli)
	return nil
}

// readHeader passes what is left of the current chunk, and reads and verifies the next one's header.
func (r *Reader) readHeader() error {
	if r.offset == 0 {
		if err := r.readFileHeader(); err != nil {
			return err
		}
	}
	if r.isFrameUnread && !r.seek(r.offset+int64(r.header.frameSize)) {
		if err := r.readFrame(); err != nil {
			return err
		}
	}
	r.chunkOffset = r.offset
	if !r.HasCounts() {
		return r.readUncountedChunk()
	}
	b, err := r.read(headerSize)
	if err != nil {
		return err
	}
	r.header = decodeHeader(b)
	r.checksum = headerChecksum(b, r.chunkOffset)
	if r.checksum != binary.LittleEndian.Uint32(b[headerSize-checksumSize:]) {
		return r.damaged(wrongChecksum)
	}
	if r.header.counts.Instructions < 0 {
		return r.damaged(errMalformed)
	}
	r.isFrameUnread = true
	return r.checkLengths()
}

func (r *Reader) checkLengths() error {
	if max(r.header.frameSize, r.header.contentSize) > largestChunk {
		return r.damaged("a chunk is too long")
	}
	return nil
}

// readFrame reads and verifies the current chunk's frame, unless that has been done.
func (r *Reader) readFrame() error {
	if !r.isFrameUnread {
		return nil
	}
	r.isFrameUnread = false
	frame, err := r.read(int(r.header.frameSize))
	if err == nil && crc32.Checksum(frame, castagnoli) != r.header.frameChecksum {
		return r.damaged(wrongChecksum)
	}
	return err
}

// readUncountedChunk reads a whole chunk of version 1 or 2, whose header cannot be verified without its frame.
func (r *Reader) readUncountedChunk() error {
	b, err := r.read(uncountedHeaderSize)
	if err != nil {
		return err
	}
	r.header = decodeHeader(b)
	r.checksum = crc32.Update(r.checksum, castagnoli, b)
	if err := r.checkLengths(); err != nil {
		return err
	}
	b, err = r.read(int(r.header.frameSize) + checksumSize)
	if err != nil {
		return err
	}
	r.frame = b[:r.header.frameSize]
	r.checksum = crc32.Update(r.checksum, castagnoli, r.frame)
	if r.checksum != binary.LittleEndian.Uint32(b[r.header.frameSize:]) {
		return r.damaged(wrongChecksum)
	}
	return nil
}

// readTrailer verifies the file's last field, which must lead to the totals.
func (r *Reader) readTrailer() error {
	r.chunkOffset = r.offset
	b, err := r.read(trailerSize)
	if err != nil {
		return err
	}
	if r.totalsOffset == 0 || binary.LittleEndian.Uint64(b) != uint64(r.totalsOffset) {
		return r.damaged("the offset of its totals is wrong")
	}
	return nil
}
