package recording

import (
	"encoding/binary"
	"errors"
)

var errMalformed = errors.New("a chunk is malformed")

// A scanner reads the fields of a chunk's content. Past the end it returns zeros and sets failed, so that its user
// needs only one check, after the last field.
type scanner struct {
	rest   []byte
	failed bool
}

func (s *scanner) fail() {
	s.rest = nil
	s.failed = true
}

func (s *scanner) take(n uint64) []byte {
	if n > uint64(len(s.rest)) {
		s.fail()
		return nil
	}
	taken := s.rest[:n]
	s.rest = s.rest[n:]
	return taken
}

func (s *scanner) byte() byte {
	taken := s.take(1)
	if len(taken) == 0 {
		return 0
	}
	return taken[0]
}

// varint fails on a value above the limit.
func (s *scanner) varint(limit uint64) uint64 {
	value, length := binary.Uvarint(s.rest)
	if length <= 0 || value > limit {
		s.fail()
		return 0
	}
	s.rest = s.rest[length:]
	return value
}

// text reads a length, and a string of that many bytes.
func (s *scanner) text(longest uint64) string { return string(s.take(s.varint(longest))) }

// registers reads a count, and that many register numbers.
func (s *scanner) registers() Registers {
	count := s.byte()
	return RegistersOf(s.take(uint64(count))...)
}
