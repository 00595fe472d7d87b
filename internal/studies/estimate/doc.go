// Package estimate gives a program's misses and cycles under many last-level caches (LLCs), from one full run.
//
//  1. The full run logs what reaches a large LLC, in intervals of 20,000 instructions (fullrun.go). It draws some
//     intervals as windows, the busy ones more often, and keeps the private caches' lines for each (sampler.go).
//  2. For each other LLC, the log is replayed through its tags. That gives its misses (replay.go).
//  3. Along the way each window is run with full timing, after a short lead-in (timing.go). The full run's own machine
//     has been timed in the same way, so what a cold predictor or TLB adds to a window cancels.
//  4. The windows show what a change in traffic costs. That, times the change in all intervals, is the change in
//     cycles (regression.go).
//
// Neither the full run nor the windows depend on which other LLCs are estimated, so a study can grow by more of them.
// machine.go says which machines can be estimated, and from which full run.
package estimate

// Version changes whenever an estimate or its files do, so that a sweep serves no old one.
const Version = 1
