// Package coresim describes the simulated cores. Users need only [Config] and, to add a branch predictor,
// [Predictor]. Package arch builds the cores from them.
//
// The simulation itself is in the packages below this one. Each imports only packages that come later in this list:
//
//	chip             the Akita component: it runs the cores in time order, one quantum at a time
//	internal/simple  the paper's core, which issues in order and tracks no dependences
//	internal/ooo     the out-of-order and in-order core: front end, ROB, loads and stores, CPI stack
//	internal/cpu     the interface between the chip and those two core models
//	internal/order   the winner tree that finds the core with the earliest clock
//	internal/uop     uops, their timing table, and the decoders that make them
//	internal/bpred   branch direction predictors, the indirect BTB and the return address stack
//	internal/tlb     the two levels of data TLB
//
// To follow one load from a recording to memory, read the package comments of recording, chip, ooo and memhier.
package coresim
