package memhier

// Under inclusion a policy can make two lines that the core is using evict each other at every access. The log has
// one touch of each in an epoch, and so hides nearly all of those misses. This file bounds how many there may be.

// mayThrashForGood reports whether nothing is known to end such an exchange. Most policies keep a new line for a
// while, and drrip keeps one in 32. But ship may never keep the lines of some instruction, and nor may a user's policy.
func (c CacheConfig) mayThrashForGood() bool {
	_, isRegistered := policies.Find(c.Policy)
	return c.Custom != nil || isRegistered && c.Policy != "drrip" && c.Policy != optName
}

// A repeatCounter finds the touches that miss in one epoch after another.
type repeatCounter struct {
	// latest is a direct-mapped table of the lines whose touches have missed.
	latest   [1 << loggedBits]loggedLine
	requests int64 // in the intervals so far
}

// isRepeat notes that a line's touch has missed, and reports whether it also did in the last two epochs.
func (r *repeatCounter) isRepeat(number uint64) bool {
	entry := &r.latest[number*goldenRatio>>(64-loggedBits)]
	last := *entry
	*entry = loggedLine{number, uint64(r.requests / epochRequests)}
	return last.number == number && entry.epoch-last.epoch <= 2
}
