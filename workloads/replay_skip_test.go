package workloads

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/units"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 30) }

// A phase is a part of a recording in which one thread does one thing so many times.
type phase struct {
	Thread uint64
	Kind   string
	Times  int
}

var anyPhase = rapid.Custom(func(t *rapid.T) phase {
	return phase{
		Thread: rapid.Uint64Max(1).Draw(t, "thread"),
		Kind:   rapid.SampledFrom([]string{"loop", "repeat", "calls", "marks", "computation"}).Draw(t, "kind"),
		// A chunk holds about 30,000 of these.
		Times: rapid.SampledFrom([]int{1, 100, 20_000, 70_000}).Draw(t, "times"),
	}
})

func recordPhases(phases []phase) ([]byte, error) {
	var file bytes.Buffer
	a := recording.NewAssembler(&file)
	for _, p := range phases {
		a.Switch(p.Thread)
		for i := range units.Addr(p.Times) {
			a.At(0x100)
			switch p.Kind {
			case "loop":
				a.Load(1, 64*i, 8)
				a.Branch(recording.Conditional, true, 0x100)
			case "repeat":
				a.Step(&recording.Step{Op: recording.Fetch, Addr: 0x200, Size: 2, Branch: recording.Repeat})
				a.Step(&recording.Step{Op: recording.Write, Addr: 8 * i, Size: 8})
			case "calls":
				a.Store(1, 8*i, 8)
				a.EndCall()
			case "marks":
				a.Mark(recording.MarkOf(recording.Post, 0, uint64(i)))
			case "computation":
				a.Step(&recording.Step{Op: recording.Compute, Size: 300})
			}
			a.EndBlock()
			if i%512 == 0 {
				_ = a.Flush() // Close returns the error
			}
		}
	}
	err := a.Close("")
	return file.Bytes(), err
}

// takeUpTo decodes a replay's events until they hold so many instructions, and returns those and the events' words.
func takeUpTo(t *rapid.T, r *Replay, instructions int64) (taken int64, words []uint64) {
	for taken < instructions {
		if len(r.Cursor.Words) == 0 {
			if err := r.file.read(&r.Cursor); err != nil {
				t.Fatal(err)
			}
		}
		ahead := r.Cursor.Words
		switch {
		case len(ahead) == 0:
			return taken, words
		case r.Cursor.HasBlock():
			block, _, _ := r.Cursor.Take()
			taken += block.Work()
		default:
			r.Cursor.Words = ahead[1:]
		}
		words = append(words, ahead[:len(ahead)-len(r.Cursor.Words)]...)
	}
	return taken, words
}

func TestPassingChunksEqualsDecodingThem(t *testing.T) {
	const all = 1 << 60
	spec := Default("trace")
	spec.File = filepath.Join(t.TempDir(), "a.rec")
	rapid.Check(t, func(t *rapid.T) {
		phases := rapid.SliceOfN(anyPhase, 1, 6).Draw(t, "phases")
		data, err := recordPhases(phases)
		if err == nil {
			err = os.WriteFile(spec.File, data, 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
		spec.Threads = []int{int(phases[0].Thread)}
		r := NewStream(t.Context(), spec, taskmap.Task{Members: 1}, nil, 64, 1).Replay()
		defer func() { _ = r.close() }()
		restart := func() {
			if err := r.start(0); err != nil {
				t.Fatal(err)
			}
		}
		restart()
		total, _ := takeUpTo(t, r, all)
		if said := r.file.contents.Counts[r.file.thread].Instructions; said != total {
			t.Fatalf("the file says %d instructions, and holds %d", said, total)
		}
		skip := total*rapid.Int64Range(0, 17).Draw(t, "sixteenths")/16 + rapid.Int64Range(0, 2).Draw(t, "more")
		if rapid.Bool().Draw(t, "at the end of a chunk") {
			restart()
			passed, _ := r.file.skip(skip)
			skip = passed + rapid.Int64Range(0, 1).Draw(t, "beyond")
		}
		restart()
		wantSkipped, _ := takeUpTo(t, r, skip)
		_, wantRest := takeUpTo(t, r, all)
		// The second round would show a cache that lacks what the first has passed.
		for range 2 {
			restart()
			skipped, err := r.skip(units.Instructions(skip))
			_, rest := takeUpTo(t, r, all)
			if err != nil || int64(skipped) != wantSkipped || !slices.Equal(rest, wantRest) {
				t.Fatalf("skipped %d of %d with %d words left, %v; want %d with %d",
					skipped, skip, len(rest), err, wantSkipped, len(wantRest))
			}
		}
	})
}
