package memhier

import "github.com/spreadsim/spreadsim/units"

// A writeStream is a core's run of lines that it has written whole, one after the other.
// Once that is long enough the core takes the next to be written whole too, as Arm's cores do.
type writeStream struct {
	needed, length units.Lines
	last           uint64
}

// WatchesWrites reports whether NoteStoreMiss has any use. Like Port, both are for package coresim.
func (p *Port) WatchesWrites() bool { return p.writeStream.needed > 0 }

// NoteStoreMiss comes just before Serve, and says whether all bytes of the line before have just been written.
func (p *Port) NoteStoreMiss(addr units.Addr, followsAWholeLine bool) {
	s, number := &p.writeStream, p.lineOf(addr)
	if s.length++; number != s.last+1 || !followsAWholeLine {
		s.length = 0
	}
	s.last, p.overwrites = number, s.length >= s.needed
}
