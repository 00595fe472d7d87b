package coresim

import (
	"github.com/spreadsim/spreadsim/memhier"
)

// execute is the scoreboard's hot loop. It takes the block's ops up to the first that needs more than a hit, leaves
// that untouched for stepSlowly, and reports whether there was none. It makes no call, so that its state stays in the host's registers.
func (b *scoreboard) execute() (finished bool) {
	next, retired := b.next, b.retired
	o, place := b.op, b.nextPlace()
	for {
		enters := max(next, *after(place, b.behind))
		ready := b.readyAt(o)
		start := max(enters.wholeCycle(), ready)
		done := start + o.latency
		if enters >= b.limit {
			break
		}
		if o.entersLine {
			line := uint64(o.ip) >> (b.lineShift & 63)
			hint := b.codeHints.Of(line)
			if !hint.Holds(line, memhier.ToFetch) || hint.ReadyAt() > b.cycleOf(enters) {
				break
			}
			hint.Use()
		}
		if o.kind != compute {
			if o.kind > store {
				break
			}
			addr, size := *after(b.addresses, int(o.word)), uint64(o.size)
			line, page := addr>>(b.lineShift&63), b.pageOf(addr)
			hint, entry := b.dataHints.Of(line), b.tlb.guess(page)
			if entry.page != page || addr&b.lineMask+size > b.lineMask+1 || !hint.Holds(line, o.permission) {
				break
			}
			if o.kind == load {
				start = done
			}
			// A line may still be on its way.
			cause, there := inL1, start+b.hitLatency
			if late := hint.ReadyAt() - b.cycleOf(start); late > 0 {
				wait := max(0, tick(late)<<tickBits-b.hitLatency)
				b.merged++
				b.mergedWait += wait
				if wait > 0 && (o.kind == store || !b.stores.covers(addr, size)) {
					cause, there = b.lastMiss, there+wait
				}
			}
			if o.kind == load {
				done = max(there, b.stores.wait(addr, size))
				b.spent[cause] += max(0, done-max(retired+b.slot, start, b.charged))
			} else {
				b.stores.add(addr, size, done, start+b.failedForwarding)
				b.stored, done = max(b.stored, there), start
			}
			hint.Use()
			entry.isUsed = true
			b.hits++
		}
		if b.InOrder {
			// The store keeps this a branch, so that out of order the next op need not wait for this one's operands.
			enters = max(enters, ready)
			b.next = enters
		}
		b.occupy(o, enters, done)
		next, retired = enters+o.slot, max(retired+o.slot, done)
		*place, *after(place, 1) = retired, retired // a fused op is two instructions
		place = after(place, int(o.instructions))
		if o.isLast {
			b.next, b.retired = next, retired
			b.moveTo(place)
			return true
		}
		o = after(o, 1)
	}
	b.next, b.retired, b.op = next, retired, o
	b.moveTo(place)
	return false
}

func (b *scoreboard) pageOf(addr uint64) uint64 { return addr>>(b.pageShift&63) + b.space }
