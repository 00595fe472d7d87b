// Package limits has those that several packages check.
package limits

// MostCores is how many fit a word with a bit for each.
const MostCores = 64

// MostLines bounds the host's memory for a machine's caches, and again for a curve's
// sizes. A line costs about 36 bytes.
const MostLines = 1 << 25

// LongestRun is in simulated seconds. It keeps Akita's picoseconds and the engine's cycles within range.
const LongestRun = 500_000
