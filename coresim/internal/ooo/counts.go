package ooo

// pendingCounts holds what the model has counted itself, and not yet passed on to the port and the core.
type pendingCounts struct {
	// dataHits counts the loads and stores that the L0 filter has settled.
	dataHits int64
	// merged counts those of them whose line was still on its way, and mergedWait is how long they waited in all.
	merged     int64
	mergedWait tick
	// sentToPort counts the other loads and stores. The port counts them itself, but the replay needs their number.
	sentToPort int64
	// fetchHits counts the fetches of blocks that have ended, less those that have been counted already.
	fetchHits int64
	// flushedInstructions is how many of the ROB's instructions the core has been told of.
	flushedInstructions int64
}

// flushCounts passes the pending counts on.
func (m *model) flushCounts() {
	counts := &m.counts
	var fetchesInBlock int64
	if m.current != nil {
		fetchesInBlock = int64(m.current.FetchesBefore)
	}
	m.core.Port.CountHits(counts.dataHits, counts.fetchHits+fetchesInBlock)
	m.core.Port.CountMerged(counts.merged, counts.mergedWait.Cycles())
	if m.replay != nil {
		m.replay.CountAccesses(counts.dataHits + counts.sentToPort)
	}
	instructions := m.rob.dispatched()
	m.core.Instructions += instructions - counts.flushedInstructions
	*counts = pendingCounts{fetchHits: -fetchesInBlock, flushedInstructions: instructions}
}
