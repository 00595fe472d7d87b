package llclog

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/units"
)

// In a file each interval is a frame: the length of its body, the body, a checksum of the body, and the length again,
// which lets a reader go backwards. The body is the summary and the number of records as varints, then 8 bytes for
// each record, and then for each record the difference of its IP from the last as a varint.
//
// Records are not compressed, since each is read once for every configuration and would cost more to unpack than to
// replay.

const (
	lengthSize   = 4
	checksumSize = 4
	recordSize   = 8
	frameExtra   = 2*lengthSize + checksumSize
)

// ErrDamaged says that a file is not as it was written.
var ErrDamaged = errors.New("the log of the last level is damaged")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Writer writes intervals to a file.
type Writer struct {
	out   io.Writer
	frame []byte
}

// NewWriter starts a file. The caller should buffer it.
func NewWriter(out io.Writer) *Writer { return &Writer{out: out} }

// Write appends an interval.
func (w *Writer) Write(in *Interval) error {
	var isMeasured int64
	if in.IsMeasured {
		isMeasured = 1
	}
	b := binary.LittleEndian.AppendUint32(w.frame[:0], 0) // The length is filled in below.
	for _, field := range [...]int64{
		int64(in.Instructions), int64(in.Start), int64(in.End), isMeasured, in.Requests, in.DemandRequests,
		in.Traffic.DemandMisses, in.Traffic.Others, int64(len(in.Records)),
	} {
		b = binary.AppendVarint(b, field)
	}
	for _, record := range in.Records {
		b = binary.LittleEndian.AppendUint64(b, uint64(record))
	}
	var last units.Addr
	for _, ip := range in.IPs {
		b = binary.AppendVarint(b, int64(ip-last))
		last = ip
	}
	length := uint32(len(b) - lengthSize)
	binary.LittleEndian.PutUint32(b, length)
	b = binary.LittleEndian.AppendUint32(b, crc32.Checksum(b[lengthSize:], castagnoli))
	w.frame = binary.LittleEndian.AppendUint32(b, length)
	_, err := w.out.Write(w.frame)
	return err
}

// WriteSnapshot appends a snapshot, as an interval for each cache. Snapshots go in a file of their own.
func (w *Writer) WriteSnapshot(snapshot *Snapshot) error {
	for _, lines := range snapshot {
		if err := w.Write(&Interval{Records: lines}); err != nil {
			return err
		}
	}
	return nil
}

// A Reader reads a file's intervals in order.
type Reader struct {
	// WantsIPs makes Next fill in Interval.IPs.
	WantsIPs bool

	in       *bufio.Reader
	left     int64 // bytes
	frame    []byte
	interval Interval
	snapshot Snapshot
}

// NewReader starts at the first interval.
func NewReader(file *io.SectionReader) *Reader {
	const bufferSize = 64 << 10
	return &Reader{in: bufio.NewReaderSize(io.NewSectionReader(file, 0, file.Size()), bufferSize), left: file.Size()}
}

// Next returns the next interval, which lasts until the next call, or io.EOF after the last.
func (r *Reader) Next() (*Interval, error) {
	if r.left == 0 {
		return nil, io.EOF
	}
	head, err := r.in.Peek(lengthSize)
	if r.left < frameExtra {
		return nil, ErrDamaged
	} else if err != nil {
		return nil, err
	}
	size := int64(binary.LittleEndian.Uint32(head)) + frameExtra
	if size > r.left {
		return nil, ErrDamaged
	}
	r.left -= size
	r.frame = slices.Grow(r.frame[:0], int(size))[:size]
	if _, err := io.ReadFull(r.in, r.frame); err != nil {
		return nil, err
	}
	return &r.interval, decode(r.frame, &r.interval, r.WantsIPs)
}

// NextSnapshot returns the next snapshot, which lasts until the next call.
func (r *Reader) NextSnapshot() (*Snapshot, error) {
	for cache := range r.snapshot {
		lines, err := r.Next()
		if err != nil {
			return nil, err
		}
		r.snapshot[cache] = append(r.snapshot[cache][:0], lines.Records...)
	}
	return &r.snapshot, nil
}

// eachBackwards visits a file's intervals from the last to the first, without their IPs.
func eachBackwards(file *io.SectionReader, visit func(*Interval) error) error {
	var frame []byte
	var interval Interval
	for end := file.Size(); end > 0; end -= int64(len(frame)) {
		var tail [lengthSize]byte
		if end < frameExtra {
			return ErrDamaged
		}
		if _, err := file.ReadAt(tail[:], end-lengthSize); err != nil {
			return err
		}
		size := int64(binary.LittleEndian.Uint32(tail[:])) + frameExtra
		if size > end {
			return ErrDamaged
		}
		frame = slices.Grow(frame[:0], int(size))[:size]
		if _, err := file.ReadAt(frame, end-size); err != nil {
			return err
		}
		if err := decode(frame, &interval, false); err != nil {
			return err
		}
		if err := visit(&interval); err != nil {
			return err
		}
	}
	return nil
}

func decode(frame []byte, in *Interval, wantsIPs bool) error {
	body := frame[lengthSize : len(frame)-lengthSize-checksumSize]
	if crc32.Checksum(body, castagnoli) != binary.LittleEndian.Uint32(frame[lengthSize+len(body):]) {
		return ErrDamaged
	}
	isWhole := true
	next := func() int64 {
		value, size := binary.Varint(body)
		isWhole = isWhole && size > 0
		body = body[max(0, size):]
		return value
	}
	in.Instructions = units.Instructions(next())
	in.Start = units.Cycle(next())
	in.End = units.Cycle(next())
	in.IsMeasured = next() != 0
	in.Requests = next()
	in.DemandRequests = next()
	in.Traffic.DemandMisses = next()
	in.Traffic.Others = next()
	count := next()
	if !isWhole || count < 0 || count > int64(len(body)/recordSize) {
		return ErrDamaged
	}
	in.Records = slices.Grow(in.Records[:0], int(count))[:count]
	for i := range in.Records {
		in.Records[i] = Record(binary.LittleEndian.Uint64(body[i*recordSize:]))
	}
	body = body[count*recordSize:]
	in.IPs = in.IPs[:0]
	for ip := units.Addr(0); wantsIPs && len(in.IPs) < len(in.Records); {
		ip += units.Addr(next())
		in.IPs = append(in.IPs, ip)
	}
	if !isWhole {
		return ErrDamaged
	}
	return nil
}
