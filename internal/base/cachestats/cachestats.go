// Package cachestats has what the caches hand to package arch after a run. Package memhier would have to promise these types if it held them.
package cachestats

// Relation counts what one task did to the shared level's lines that another, or it itself,
// brought in. Both are given by index.
type Relation struct {
	Owner, Actor int
	Lines        int64
}

// Curve is one task's accesses to the shared level, and its misses at other sizes.
type Curve struct {
	Accesses int64
	Misses   []int64
}
