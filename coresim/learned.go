package coresim

import "github.com/spreadsim/spreadsim/units"

// learned is what a core with a scoreboard knows from the tasks that it has run.
// A task that is preempted finds part of it gone, and one that migrates all of it.
type learned struct {
	tlb       tlb
	predictor follower
	targets   targets
	returns   returnStack
	stores    storeTable
	user      *scoreboard // the last
}

func newLearned(c *costs) *learned {
	return &learned{
		tlb: newTLB(c.TLB), predictor: c.front.newFollower(), targets: newTargets(c.front.TargetEntries),
		returns: returnStack{calls: make([]units.Addr, c.front.ReturnStack)},
	}
}

// admit takes a task, which may be going on without a break.
func (l *learned) admit(b *scoreboard, goesOn bool) {
	if l.user != b && b.TLB != nil && b.TLB.Flushed {
		l.tlb.flush()
	}
	// Synthetic stores have no size, and forward nothing.
	if (l.user != b || !goesOn) && b.replay != nil || l.user != nil && l.user != b && l.user.replay != nil {
		l.stores = storeTable{}
	}
	l.user = b
}

// A storeTable has the latest store to each group of four bytes, of those that share an entry.
type storeTable [512]pendingStore

type pendingStore struct {
	addr, size uint64
	// A load of its bytes has them at forwarded, and one that needs others too at written.
	forwarded, written tick
}

// at turns each round of the table by a hash, or arrays that start at pages' starts would always share their entries.
func (t *storeTable) at(addr uint64) *pendingStore {
	const size = uint64(len(t))
	group := addr / 4
	return &t[(group+group/size*0x9e3779b97f4a7c15>>55)%size]
}

func (t *storeTable) add(addr, size uint64, forwarded, written tick) {
	const longest = 64
	for group := addr &^ 3; group < addr+min(size, longest); group += 4 {
		s := t.at(group)
		s.addr, s.size, s.forwarded, s.written = addr, size, forwarded, written
	}
}

// wait returns when a load can have its bytes from a store, or 0 if its first byte is not stored.
func (t *storeTable) wait(addr, size uint64) tick {
	s := t.at(addr)
	if addr-s.addr >= s.size {
		return 0
	}
	if addr-s.addr+size > s.size {
		return s.written
	}
	return s.forwarded
}

func (t *storeTable) covers(addr, size uint64) bool {
	s := t.at(addr)
	return addr-s.addr < s.size && addr-s.addr+size <= s.size
}

// fill reports whether the stores have written all of a line, going by the last byte of each group.
func (t *storeTable) fill(line, size uint64) bool {
	for last := uint64(3); last < size; last += 4 {
		if !t.covers(line+last, 1) {
			return false
		}
	}
	return true
}
