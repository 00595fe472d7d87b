package memhier

import "github.com/spreadsim/spreadsim/units"

// A writeStream counts the consecutive lines that a core has written whole. Once there are enough, the
// core expects to write the next line whole too and does not read it from memory, as Arm's cores do.
type writeStream struct {
	needed, length units.Lines
	last           uint64 // the line of the last store miss
}

// HasWriteStreaming reports whether the machine has write streaming, and so needs NoteStoreMiss.
// Like Port, both are for package coresim.
func (p *Port) HasWriteStreaming() bool { return p.writeStream.needed > 0 }

// NoteStoreMiss must be called just before Serve for a store that misses. followsAWholeLine says whether
// the core has just written all bytes of the line before.
func (p *Port) NoteStoreMiss(addr units.Addr, followsAWholeLine bool) {
	s := &p.writeStream
	number := p.lineOf(addr)
	s.length++
	if number != s.last+1 || !followsAWholeLine {
		s.length = 0
	}
	s.last = number
	p.overwrites = s.length >= s.needed
}
