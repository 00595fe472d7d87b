// Package recording is the native trace format, which docs/recordings.md describes.
//
// A recording defines each straight run of instructions once, as a [Block], and then lists the blocks that each
// thread ran. All that is the same in every run of a load (its size, its registers, its instruction) is a [Step] of
// the block. Only the load's address is stored for each run.
//
// # From the file's bytes to the caller
//
//  1. [Reader.NextChunk] reads the file a chunk at a time and verifies each checksum (framing.go). It decodes the
//     chunks of definitions into the [Dictionary] (definitions.go), and stops at the header of a chunk of events.
//  2. [Reader.EnterChunk] reads and decompresses that chunk, if the caller wants it. The content is two lists of
//     varints: an entry for each event, and a delta for each address (varints.go).
//  3. [Reader.NextBatch] joins the two lists into a batch of words (decoder.go). The load's address is its delta plus
//     the address that the same step had last. A block's event is one word, and its addresses follow it (events.go).
//  4. [Cursor.Take] takes one block and its addresses off the batch.
//  5. [Block.StepsOfRun] pairs each step with its address. The load is the step whose Op is [Read].
//
// The example of [Reader] takes these steps for one load.
//
// # Writing
//
// A [Writer] takes definitions and events, as the recorder has them. A [Builder] takes a trace step by step and finds
// its blocks with a [Finder]. An [Assembler] takes instructions one by one, for tests.
//
// The out-of-order core skips steps 4 and 5: it reads Cursor.Words itself.
package recording
