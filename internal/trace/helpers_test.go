package trace

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 100) }

// readAll returns a reader's records up to the end or to the first error.
func readAll(r *Reader) (all []Record, err error) {
	for {
		batch, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all, nil
		}
		if err != nil {
			return all, err
		}
		all = append(all, batch...)
	}
}

func readFrom(in io.Reader, format string) ([]Record, error) {
	r := Options{Format: format}.NewReader(context.Background(), "t", io.NopCloser(in))
	defer r.Close()
	return readAll(r)
}

func read(data, format string) ([]Record, error) { return readFrom(strings.NewReader(data), format) }

func mustRead(t rapid.TB, data, format string) []Record {
	t.Helper()
	records, err := read(data, format)
	if err != nil {
		t.Fatal(err)
	}
	return records
}

// champSim returns a ChampSim record of a size, with 64-bit words at the given offsets.
func champSim(size int, words map[int]uint64) string {
	record := make([]byte, size)
	for offset, word := range words {
		binary.LittleEndian.PutUint64(record[offset:], word)
	}
	return string(record)
}

// converted returns a trace as a recording.
func converted(t rapid.TB, data, format string) string {
	t.Helper()
	var out strings.Builder
	_, _, err := Options{Format: format}.Convert(context.Background(), "t", strings.NewReader(data), &out)
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// A ranStep is a step as it ran: with its address and, if it is a branch, where it went.
type ranStep struct {
	recording.Step
	taken  bool
	target uint64
}

func stepsOf(t testing.TB, blocks Blocks) (all []ranStep) {
	t.Helper()
	defer func() { _ = blocks.Close() }()
	for {
		words, err := blocks.Next()
		if err != nil {
			t.Fatal(err)
		}
		if len(words) == 0 {
			return all
		}
		cursor := recording.Cursor{Words: words, Blocks: blocks.Dictionary().Blocks}
		for len(cursor.Words) > 0 {
			if !cursor.HasBlock() {
				cursor.Words = cursor.Words[1:]
				continue
			}
			block, event, addresses := cursor.Take()
			for step, addr := range block.StepsOfRun(addresses) {
				ran := ranStep{Step: *step, taken: step.Branch == recording.Conditional && recording.WasTaken(event)}
				if step.Branch.HasTarget() && block.Detail == recording.Full {
					ran.target = addresses[len(addresses)-1]
				}
				ran.Addr = addr
				all = append(all, ran)
			}
		}
	}
}

func recordedSteps(t testing.TB, data string) []ranStep {
	recorded := NewRecorded(t.Context(), "t", 0)
	if err := recorded.Start(io.NopCloser(strings.NewReader(data))); err != nil {
		t.Fatal(err)
	}
	return stepsOf(t, recorded)
}

func parsedSteps(t testing.TB, data string) []ranStep {
	return stepsOf(t, NewBlocks(t.Context(), "t", "auto", io.NopCloser(strings.NewReader(data)), nil))
}
