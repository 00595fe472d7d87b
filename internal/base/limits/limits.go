// Package limits holds the limits that several packages check.
package limits

// MostCores is the most cores that a machine may have. A set of cores is one bit for each in a 64-bit word.
const MostCores = 64

// MostLines is the most lines that a machine's caches may hold in all, and also the most for all sizes of a
// miss curve. It bounds the host's memory, of which a line costs about 36 bytes.
const MostLines = 1 << 25

// LongestRun is the most simulated seconds that a run may last. It keeps Akita's picoseconds and the
// engine's cycles from overflowing.
const LongestRun = 500_000
