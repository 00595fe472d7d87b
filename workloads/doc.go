// Package workloads turns a description of what a task does into the memory
// accesses that its core issues, as the simulation runs.
//
// Work comes in passes: one sweep of a window, one frame, one run through a
// trace. To add a workload, implement [Pattern] and set [Spec.Custom].
//
// # Files
//
//	access     an access, and the interface of a pattern
//	spec       the keys of a workload
//	stream*    one task's accesses over its life: passes, stops within a job, a graph's buffers
//	synthetic  the source that adds hot lines, writes and fetches to a pattern
//	pattern*   the built-in patterns, one to a file
//	replay*    the source that plays a trace: its file, its threads, and blocks expanded to accesses
package workloads
