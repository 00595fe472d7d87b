// Package sched decides which tasks run in each quantum. It works in integers
// and knows nothing of Akita or caches, so use it alone to study schedules, or
// through package arch to see what a schedule does to the caches.
//
// A [Policy] ranks quanta. The spread rules of Anderson and Calandrino are a
// layer above it, so a new policy gets them for free.
package sched
