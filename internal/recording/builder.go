package recording

import "io"

// Builder writes the blocks and events that a Finder finds as a recording.
type Builder struct {
	*BlockFinder
	out *Writer
}

// NewBuilder starts a recording, in thread 0.
func NewBuilder(out io.Writer) *Builder {
	return &Builder{NewBlockFinder(), NewWriter(out)}
}

// Flush writes the blocks that have ended so far, and returns the first error. Call it every few thousand steps.
func (b *Builder) Flush() error {
	b.out.Copy(&b.Dictionary, b.Words)
	b.DropEvents()
	return b.out.Err()
}

// Name defines the next name of a function.
func (b *Builder) Name(name string) { b.out.Define(encodeName(name)) }

// EndCall ends a call of the job's function.
func (b *Builder) EndCall() {
	b.EndBlock()
	b.Words = append(b.Words, EndOfCall)
}

// Mark adds a synchronisation event to the current thread.
func (b *Builder) Mark(m Mark) {
	b.EndBlock()
	b.Words = append(b.Words, uint64(m))
}

// WriteWaits writes the objects and sites that the marks refer to. Call it once, before Close.
func (b *Builder) WriteWaits(waits *Waits) { b.out.WriteWaits(waits) }

// WritePeriodic writes the description of the tasks. Call it before Close.
func (b *Builder) WritePeriodic(periodic *Periodic) { b.out.WritePeriodic(periodic) }

// Switch makes the following steps those of a thread.
func (b *Builder) Switch(thread uint64) {
	b.EndBlock()
	_ = b.Flush() // the Writer keeps the error, and its Close returns it
	b.out.Switch(thread)
}

// Close ends the recording. A warning, if there is one, is shown to whoever reads it.
func (b *Builder) Close(warning string) error {
	b.EndBlock()
	_ = b.Flush() // the Writer keeps the error, and its Close returns it
	return b.out.Close(warning)
}
