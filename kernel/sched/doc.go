// Package sched decides which tasks run in each quantum. It works in integers
// and knows nothing of Akita or caches, so use it alone to study schedules, or
// through package arch to see what a schedule does to the caches.
//
// A [Policy] ranks quanta. The spread rules of Anderson and Calandrino are a
// layer above it, so a new policy gets them for free.
//
// # The source
//
// Start with Begin and End in scheduler.go, which are the slot loop.
//
//	config.go, validate.go, new.go  the input, its checks, and the state at slot 0
//	cursor.go, jitter.go            when each quantum of a task arrives
//	policy*.go, key.go              how quanta are ranked
//	partition.go                    which core each task has under a partitioned policy
//	spread_*.go                     the spread rules, and the spreads that they achieve
//	extension.go                    policies that are registered by name, and the guards around users' code
//	chooser*.go                     cache-aware scheduling, in place of the spread rules
//	execution.go                    jobs that take other than their cost
//	dependencies.go                 where locks, graphs and flows hook into the slot loop
//	locks*.go, graphs*.go, flows.go those three
//	summary.go, explain.go          what was observed, and why
//	guarantees.go                   the bounds that the paper proves
//	schedulability.go               which analyses and tests apply to a set
//	hyperperiod.go                  when a schedule repeats
//
// A new policy is an entry of policies in policy.go. A new schedulability test is an entry of schedulabilityTests in
// schedulability.go, with its arithmetic in internal/rta. A new locking protocol goes in the module's package
// internal/locking, whose comment gives the steps.
package sched
