// Package locking holds real-time locking protocols: their wait queues, and their bounds on blocking. It knows tasks
// and locks by number. The scheduler asks it which jobs may run, and at what priority.
//
// There are two mechanisms. In a [Table] locks change hands on quantum boundaries, by the rules of a [Protocol].
// [Zones] serve Pfair scheduling, where critical sections are shorter than a quantum.
//
// To add a protocol:
//
//  1. Describe it, with its bound on blocking, in a file like protocol_fmlp.go. If the rules that a Protocol can
//     choose among do not cover it, add a rule there and follow it in table.go.
//  2. List it in [Protocols].
//  3. Add its name to the enum tag of Options.Locking (kernel/sched/config.go), in the order of [Protocols].
//  4. Check blockingTerms (kernel/sched/schedulability.go). Unless the protocol is SuspensionOblivious, its bound
//     enters a response-time analysis that does not allow for higher tasks that suspend on another core's lock.
//  5. Add it to drawLockSet and the reference in package sched's tests, and run TestEveryPromisedNameIsKept with
//     -promise.
package locking
