package recording

// Cursor is a place in a thread's events. Whoever runs a block takes it from Words.
type Cursor struct {
	// Words are what is left of a batch. They start with an event.
	Words  []uint64
	Blocks []Block
	// Epoch changes whenever the blocks are numbered anew.
	Epoch int
}

// HasBlock reports whether the next event is at hand, and is a block.
func (c *Cursor) HasBlock() bool { return len(c.Words) > 0 && IsBlock(c.Words[0]) }

// Take passes the next event, which must be a block.
func (c *Cursor) Take() (block *Block, event uint64, addresses []uint64) {
	event = c.Words[0]
	block = &c.Blocks[BlockOf(event)]
	addresses, c.Words = c.Words[1:][:block.Addresses], c.Words[1+block.Addresses:]
	return block, event, addresses
}

// CountCalls passes all events at hand, and returns how many of them end a call.
func (c *Cursor) CountCalls() (calls int64) {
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
