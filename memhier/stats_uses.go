package memhier

import "github.com/spreadsim/spreadsim/internal/base/cachestats"

// lineUses logs which lines of the LLC each core has used, and which of them it has read from memory.
type lineUses struct {
	isWatched []bool   // by task
	logs      []useLog // by core
	epoch     int64
}

type useLog struct {
	blocks  []cachestats.BlockUse
	indexOf map[uint64]int
	latest  int // the index of the block that was used last
}

// WatchUses makes a hierarchy that explains misses log the lines that some tasks use. The caller must then call
// DrainUses before a core turns to another task.
func (h *Hierarchy) WatchUses(isWatched []bool) {
	h.uses = &lineUses{isWatched: isWatched, logs: make([]useLog, len(h.ports))}
	for core := range h.uses.logs {
		h.uses.logs[core].indexOf = map[uint64]int{}
	}
}

// DrainUses returns what a core has used since the last call. The slice is valid until the core's next access.
func (h *Hierarchy) DrainUses(core int) []cachestats.BlockUse {
	log := &h.uses.logs[core]
	blocks := log.blocks
	log.blocks = log.blocks[:0]
	clear(log.indexOf)
	return blocks
}

// StartEpoch keeps the uses from now on apart from the earlier ones, and returns their epoch.
func (h *Hierarchy) StartEpoch() int64 {
	h.uses.epoch++
	return h.uses.epoch
}

// note logs an access to the LLC.
func (u *lineUses) note(p *Port, number uint64, readsMemory bool) {
	if !u.isWatched[p.task] {
		return
	}
	use := u.logs[p.core].entryOf(number/blockLines, u.epoch)
	bit := uint64(1) << (number % blockLines)
	use.Used |= bit
	if readsMemory && p.warmUp == 0 {
		use.Read |= bit
		use.Reads++
	}
}

func (l *useLog) entryOf(block uint64, epoch int64) *cachestats.BlockUse {
	isAt := func(i int) bool { return i < len(l.blocks) && l.blocks[i].Block == block && l.blocks[i].Epoch == epoch }
	if !isAt(l.latest) {
		l.latest = l.indexOf[block]
	}
	if !isAt(l.latest) {
		l.latest = len(l.blocks)
		l.indexOf[block] = l.latest
		l.blocks = append(l.blocks, cachestats.BlockUse{Block: block, Epoch: epoch})
	}
	return &l.blocks[l.latest]
}

// forgetReads ends a warm-up, whose lines still count as used. It is safe on nil.
func (u *lineUses) forgetReads() {
	if u == nil {
		return
	}
	for _, log := range u.logs {
		for i := range log.blocks {
			log.blocks[i].Read, log.blocks[i].Reads = 0, 0
		}
	}
}
