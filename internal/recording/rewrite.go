package recording

import (
	"cmp"
	"context"
	"errors"
	"io"
)

// Rewrite writes a whole recording of any version in the present one, with the same definitions and events in the
// same order. The Reader must have read nothing yet.
func (r *Reader) Rewrite(ctx context.Context, out io.Writer) error {
	r.Waits = &Waits{}
	w := NewWriter(out)
	for {
		err := cmp.Or(ctx.Err(), w.err, r.takeChunk())
		switch {
		case errors.Is(err, io.EOF) && r.header.kind == endChunk:
			w.totals.Version = r.totals.Version
			w.WriteWaits(r.Waits)
			w.WritePeriodic(r.totals.Periodic)
			return w.Close(r.Warning)
		case err != nil:
			return err
		case r.header.kind == definitionsChunk:
			w.Define(r.content)
			w.flushDefinitions()
		case r.header.kind == eventsChunk:
			if err := r.rewriteEvents(w); err != nil {
				return err
			}
		}
	}
}

// rewriteEvents writes the current chunk's events. They stay one chunk, unless it is longer than a Writer makes them.
func (r *Reader) rewriteEvents(w *Writer) error {
	if err := r.EnterChunk(); err != nil {
		return err
	}
	for {
		batch, err := r.NextBatch()
		if err != nil {
			return err
		}
		w.words = append(w.words, batch...)
		if len(batch) == 0 || len(w.words) >= 2*chunkWords {
			w.flushEvents(r.header.thread, w.words)
			w.words = w.words[:0]
		}
		if len(batch) == 0 {
			return nil
		}
	}
}
