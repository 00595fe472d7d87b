package memhier

// Replacement chooses which line leaves a full set. One value serves one cache. It sees only sets and
// ways; a [Policy] sees the requests too.
type Replacement interface {
	// Hit notes that an access found its line in this way.
	Hit(set, way int)
	// Fill notes that a new line has entered this way.
	Fill(set, way int)
	// Victim returns one of the given ways, all of which hold a line.
	Victim(set int, among Ways) int
}

// A maskedReplacement can also choose among ways that are not contiguous. All built-in policies can.
type maskedReplacement interface {
	victimAmong(set int, mask WayMask) int
}

// Ways is a range of contiguous ways: all of a set, or a partition.
type Ways struct{ First, Count int }

// Holds reports whether way is one of these.
func (w Ways) Holds(way int) bool { return uint(way-w.First) < uint(w.Count) }

func (c CacheConfig) newReplacement(headers []setHeader, described Cache) Replacement {
	sets, seed := described.Sets, described.Seed
	if c.Custom != nil {
		return guardedReplacement{c.Custom(sets, c.Ways, seed)}
	}
	if entry, isRegistered := policies.Find(c.Policy); isRegistered {
		return &registeredPolicy{Policy: policies.Build(c.Policy, described, c.Parameters), entry: entry}
	}
	switch c.Policy {
	case "random":
		return newRandom(seed)
	case "fifo":
		return newFIFO(sets, c.Ways)
	case "plru":
		return newTreePLRU(sets, c.Ways)
	case "srrip":
		return newSRRIP(sets, c.Ways)
	}
	if c.Ways > headerWays {
		return wideLRU{newFIFO(sets, c.Ways)}
	}
	return newPackedLRU(headers, c.Ways)
}
