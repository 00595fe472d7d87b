package recording

// Cursor is a place in a thread's events. Its user moves it on with Take, or by cutting events off Words.
type Cursor struct {
	// Words are what is left of a batch. They start with the first word of an event.
	Words  []uint64
	Blocks []Block
	// Epoch changes whenever the blocks are numbered anew.
	Epoch int
}

// HasBlock reports whether the batch has a next event, and that event is a run of a block.
func (c *Cursor) HasBlock() bool { return len(c.Words) > 0 && IsBlock(c.Words[0]) }

// Take moves past the next event, which must be a run of a block, and returns its parts.
func (c *Cursor) Take() (block *Block, event uint64, addresses []uint64) {
	event = c.Words[0]
	block = &c.Blocks[BlockOf(event)]
	addresses, c.Words = c.Words[1:][:block.Addresses], c.Words[1+block.Addresses:]
	return block, event, addresses
}

// Reach looks ahead until the blocks have so much work, or the next event is no block. It returns how many words and
// how much work those blocks have.
func (c *Cursor) Reach(wanted int64) (words int, work int64) {
	events, blocks := c.Words, c.Blocks
	for work < wanted && uint(words) < uint(len(events)) && IsBlock(events[words]) {
		block := &blocks[BlockOf(events[words])]
		work += block.Work()
		words += 1 + block.Addresses
	}
	return words, work
}

// SkipAndCountCalls moves past the rest of the batch, and returns how many of its events end a call.
func (c *Cursor) SkipAndCountCalls() (calls int64) {
	for len(c.Words) > 0 {
		if c.HasBlock() {
			c.Take()
			continue
		}
		if c.Words[0] == EndOfCall {
			calls++
		}
		c.Words = c.Words[1:]
	}
	return calls
}
