// Package ooo models a core that tracks dependences with a scoreboard. It is out of order within a reorder buffer
// (ROB) or, if so configured, in order.
//
// Like zsim's out-of-order core, the model is driven by instructions and not by cycles. It takes the uops in program
// order, and works out three times for each from the times of earlier uops:
//
//   - Dispatch: one issue slot after the instruction before, once the ROB has room and the front end has the code.
//   - Start: in the cycle of dispatch, or later when the source registers and the functional unit are ready.
//   - Retire: when the uop is done, and at least one slot after the instruction before.
//
// # The way of one load
//
//  1. nextBlock (source.go) takes the load's basic block from the recording's cursor, which refill fills by way of
//     Stream.NextBlock, Replay.advance, traceFile.read, trace.Recorded.Next and recording.Reader. Package uop decodes
//     the block the first time. The load's address is one of the words that follow the block's event.
//  2. executeHits (fastpath.go) is the fast path. If the first-level TLB and the L0 filter (memhier.L0Filter) both hold
//     the address, the load is an L1D hit and is timed there.
//  3. Otherwise executeOne (execute.go), the full path, calls executeAccess (loadstore.go), which translates the
//     address. A miss then waits for a free MSHR, and until all other cores have reached the same cycle. accessLine
//     calls Serve on the core's memhier.Port, which returns when the data arrives and from which level.
//  4. The store buffer (storebuffer.go) may delay the value, if a recent store wrote the same bytes.
//  5. The load's result register gets that time, and its ROB entry (rob.go) gets the time at which it retires. The
//     cycles for which it held up retirement go to its level in the CPI stack (cpistack.go).
//
// The front end (frontend.go) fetches code and predicts the branch at the end of each block.
package ooo
