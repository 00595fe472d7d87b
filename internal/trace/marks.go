package trace

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// EachMark reads a recording once, and visits the marks of the given threads.
func EachMark(ctx context.Context, name string, file io.Reader, threads []uint64, visit func(recording.Mark)) error {
	in, release, err := decompress(name, file)
	if err != nil {
		return err
	}
	defer release()
	reader := recording.NewReader(name, in)
	reader.FoldsRepeats = true
	for ctx.Err() == nil {
		thread, err := reader.NextChunk()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil && slices.Contains(threads, thread) {
			err = eachMarkOfChunk(reader, visit)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func eachMarkOfChunk(reader *recording.Reader, visit func(recording.Mark)) error {
	if err := reader.EnterChunk(); err != nil {
		return err
	}
	for {
		words, err := reader.NextBatch()
		if len(words) == 0 {
			return err
		}
		cursor := recording.Cursor{Words: words, Blocks: reader.Blocks}
		for len(cursor.Words) > 0 {
			if cursor.HasBlock() {
				cursor.Take()
				continue
			}
			if event := cursor.Words[0]; event != recording.EndOfCall {
				visit(recording.Mark(event))
			}
			cursor.Words = cursor.Words[1:]
		}
	}
}
