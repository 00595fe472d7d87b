package main

import (
	"github.com/sarchlab/akita/v5/mem/memprotocol"
	"github.com/sarchlab/akita/v5/sim/hooking"
	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/spreadsim/spreadsim/memhier"
)

// A missCounter counts reads by core. Akita's caches keep no counters, so it watches their ports: a read that a
// cache sends on to the level below is a miss, and any other is a hit.
type missCounter struct {
	// l1s has the counters behind each L1's port to the L2.
	l1s map[messaging.RemotePort]l1Counters
	// readers has, for each line that the L2 has been asked for, the core that asked last.
	readers map[uint64]*memhier.Tally
}

type l1Counters struct {
	l1   *memhier.Counts
	core *memhier.Tally
}

// onRead is an Akita hook that is called for each read at one position in a port.
type onRead struct {
	position *hooking.HookPos
	call     func(from messaging.RemotePort, address uint64)
}

func (h *onRead) Func(ctx hooking.HookCtx) {
	message, _ := ctx.Item.(messaging.Msg)
	if read, isRead := message.Payload.(memprotocol.ReadReq); isRead && ctx.Pos == h.position {
		h.call(message.Src, read.Address)
	}
}

func newMissCounter(l2Top, l2Bottom messaging.Port) *missCounter {
	m := &missCounter{l1s: map[messaging.RemotePort]l1Counters{}, readers: map[uint64]*memhier.Tally{}}
	l2Top.AcceptHook(&onRead{messaging.HookPosPortMsgRecvd, m.countL1Miss})
	l2Bottom.AcceptHook(&onRead{messaging.HookPosPortMsgSend, m.countL2Miss})
	return m
}

func (m *missCounter) watch(l1Bottom messaging.Port, l1 *memhier.Counts, core *memhier.Tally) {
	m.l1s[l1Bottom.AsRemote()] = l1Counters{l1, core}
}

// countL1Miss takes back the hit that the core counted, and counts a hit in the L2 until that is shown wrong.
func (m *missCounter) countL1Miss(from messaging.RemotePort, address uint64) {
	counters := m.l1s[from]
	counters.l1.Hits--
	counters.l1.Misses++
	counters.core.L2.Hits++
	m.readers[address] = counters.core
}

func (m *missCounter) countL2Miss(_ messaging.RemotePort, address uint64) {
	core := m.readers[address]
	core.L2.Hits--
	core.L2.Misses++
	core.MemoryReads++
}
