// Package cachestats holds the cache statistics that package memhier hands to package arch after a run.
// In memhier these types would be part of the API.
package cachestats

// Relation counts the hits on, or the evictions of, one task's lines in the last-level cache. Owner is the
// task that brought the lines in, and Actor the task that hit or evicted them. Both are indices, and may
// be the same.
type Relation struct {
	Owner, Actor int
	Lines        int64
}

// Curve is one task's miss curve: its accesses to the last-level cache, and its misses at each of some sizes.
type Curve struct {
	Accesses int64
	Misses   []int64
}

// BlockUse says what a core has done in the last-level cache with a block of 64 consecutive lines.
type BlockUse struct {
	// Block is the number of the first line, over 64.
	Block uint64
	// Epoch is the stretch of the run in which that was done. A block has an entry for each.
	Epoch int64
	// Used has a bit for each line that was accessed, and Read for each that was read from memory.
	Used, Read uint64
	// Reads counts those reads. A line may have been read more than once.
	Reads int64
}
