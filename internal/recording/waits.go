package recording

import (
	"encoding/binary"
	"math"
)

// Waits is the table of synchronisation objects and sites that a recording's marks refer to.
type Waits struct {
	Objects []Object
	Sites   []Site
}

// Object is a lock, or anything else that threads wait for.
type Object struct {
	Name string
	// IsOrdered says that a replay must grant the lock in the recorded order.
	IsOrdered bool
	// Total is the object's count at the recording's end.
	Total uint64
}

// Site is an object, by its index in Waits.Objects, and a function that uses it.
type Site struct {
	Object   int
	Function string
}

// An entry in a chunk of waits is one of these tags, a number and a label. An object has its total and its name
// there, and a site its object and its function.
const (
	unorderedObjectTag = iota
	orderedObjectTag
	siteTag
)

// longestLabel is the length in bytes at which a label is cut off.
const longestLabel = 4096

func appendLabel(b []byte, label string) []byte {
	return appendText(b, label[:min(len(label), longestLabel)])
}

// WriteWaits has Close write the objects and sites that the marks refer to.
func (w *Writer) WriteWaits(waits *Waits) { w.waits = waits }

func (w *Writer) flushWaits() {
	waits := w.waits
	if waits == nil {
		return
	}
	var content []byte
	addEntry := func(tag byte, number uint64, label string) {
		content = append(content, tag)
		content = binary.AppendUvarint(content, number)
		content = appendLabel(content, label)
		if len(content) > largestChunk/4 {
			w.writeChunk(chunkHeader{kind: waitsChunk}, content)
			content = content[:0]
		}
	}
	for _, o := range waits.Objects {
		if o.IsOrdered {
			addEntry(orderedObjectTag, o.Total, o.Name)
		} else {
			addEntry(unorderedObjectTag, o.Total, o.Name)
		}
	}
	for _, s := range waits.Sites {
		addEntry(siteTag, uint64(s.Object), s.Function)
	}
	if len(content) > 0 {
		w.writeChunk(chunkHeader{kind: waitsChunk}, content)
	}
}

// takeWaits adds the current chunk's entries to r.Waits, if the caller wants them.
func (r *Reader) takeWaits() error {
	waits := r.Waits
	if waits == nil {
		return nil
	}
	if err := r.decompress(); err != nil {
		return err
	}
	r.waitBytes += len(r.content)
	s := &scanner{rest: r.content}
	for len(s.rest) > 0 {
		tag := s.byte()
		number := s.varint(math.MaxUint64)
		label := s.text(longestLabel)
		switch {
		case s.failed || r.waitBytes > 2*mostNameBytes:
			return errMalformed
		case tag <= orderedObjectTag && number <= LastSequence && len(waits.Objects) < MostSites:
			object := Object{Name: label, IsOrdered: tag == orderedObjectTag, Total: number}
			waits.Objects = append(waits.Objects, object)
		case tag == siteTag && number < uint64(len(waits.Objects)) && len(waits.Sites) < MostSites:
			waits.Sites = append(waits.Sites, Site{Object: int(number), Function: label})
		default:
			return errMalformed
		}
	}
	return nil
}
