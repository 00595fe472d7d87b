package recording_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/spreadsim/spreadsim/internal/recording"
)

func ExampleReader() {
	var file bytes.Buffer
	program := recording.NewAssembler(&file)
	program.At(0x400)
	program.Load(1, 0x7000, 8)
	if err := program.Close(""); err != nil {
		panic(err)
	}

	reader := recording.NewReader("a.rec", &file)
	for {
		thread, err := reader.NextChunk()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			panic(err)
		}
		if err := reader.EnterChunk(); err != nil {
			panic(err)
		}
		printLoads(reader, thread)
	}
	// Output: thread 0 loads 8 bytes at 0x7000
}

// printLoads reads the chunk that the reader has entered.
func printLoads(reader *recording.Reader, thread uint64) {
	for {
		batch, err := reader.NextBatch()
		if err != nil {
			panic(err)
		}
		if len(batch) == 0 {
			return
		}
		cursor := recording.Cursor{Words: batch, Blocks: reader.Blocks}
		for len(cursor.Words) > 0 {
			if !cursor.HasBlock() {
				cursor.Words = cursor.Words[1:] // a mark, or the end of a call
				continue
			}
			block, _, addresses := cursor.Take()
			for step, addr := range block.StepsOfRun(addresses) {
				if step.Op == recording.Read {
					fmt.Printf("thread %d loads %d bytes at %#x\n", thread, step.Size, uint64(addr))
				}
			}
		}
	}
}
