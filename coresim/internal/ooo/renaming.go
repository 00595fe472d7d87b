package ooo

import "github.com/spreadsim/spreadsim/coresim/internal/uop"

// A renameTable models memory renaming, by which a load takes its value straight from a recent store's register.
// It adds to each entry of the store buffer what the core needs to pair the two before their addresses are known.
type renameTable struct {
	stores  int64 // counts all stores
	entries [len(storeBuffer{})]renamedStore
}

type renamedStore struct {
	// expires is the count of stores at which this one is too old.
	expires int64
	// addressReady is when the address's registers were ready. If that has changed, one of them has been written.
	addressReady tick
	address      [2]uop.Register
}

func (p *pipeline) addressReadyAt(u *uop.Uop) tick {
	return max(p.registerReady[u.Address[0]], p.registerReady[u.Address[1]])
}

// noteStore follows the store buffer's add, whose first entry has the given index.
func (r *renameTable) noteStore(index uint64, u *uop.Uop, addressReady tick) {
	r.stores++
	e := &r.entries[index%uint64(len(r.entries))]
	e.expires, e.addressReady, e.address = r.stores+int64(u.RenamedStores), addressReady, u.Address
}

// pairs reports whether a load has the same, unchanged address registers as the recent store at an index.
func (r *renameTable) pairs(index uint64, u *uop.Uop, addressReady tick) bool {
	e := &r.entries[index%uint64(len(r.entries))]
	return r.stores < e.expires && e.address == u.Address && e.addressReady == addressReady
}

// renamedValueAt returns when a load that may be renamed has its value, given when it starts and when it is done.
// The fast path has a copy, since this is too long to inline.
func (m *model) renamedValueAt(u *uop.Uop, start, done tick) tick {
	addr := m.addressOf(u)
	index := storeIndexOf(addr)
	if s := &m.stores[index]; s.startsWith(addr, u.Size) && m.renames.pairs(index, u, m.addressReadyAt(u)) {
		return max(start, s.written-m.timings.FailedForwarding)
	}
	return done
}
