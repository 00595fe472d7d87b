package recording

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/units"
)

// readBatches gives each batch of a recording to a function.
func readBatches(r *Reader, visit func(thread uint64, batch []uint64)) error {
	for {
		thread, err := r.NextChunk()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = r.EnterChunk()
		}
		for err == nil {
			var batch []uint64
			batch, err = r.NextBatch()
			if len(batch) == 0 {
				break
			}
			visit(thread, batch)
		}
		if err != nil {
			return err
		}
	}
}

// readWords returns each thread's events.
func readWords(r *Reader) (map[uint64][]uint64, error) {
	words := map[uint64][]uint64{}
	err := readBatches(r, func(thread uint64, batch []uint64) { words[thread] = append(words[thread], batch...) })
	return words, err
}

// readSteps returns the steps that ran, each with its address in Addr.
func readSteps(r *Reader) (steps []Step, err error) {
	err = readBatches(r, func(_ uint64, batch []uint64) {
		cursor := Cursor{Words: batch, Blocks: r.Blocks}
		for cursor.HasBlock() {
			block, _, addresses := cursor.Take()
			for step, addr := range block.StepsOfRun(addresses) {
				ran := *step
				ran.Addr = addr
				steps = append(steps, ran)
			}
		}
	})
	return steps, err
}

var anyRegisters = rapid.Map(rapid.SliceOfN(rapid.Uint8(), 0, 8), func(numbers []uint8) Registers {
	return RegistersOf(numbers...)
})

// anyStep draws a step with the fields that a block of that detail stores, in a recording of so many names.
func anyStep(detail Detail, names int) *rapid.Generator[Step] {
	return rapid.Custom(func(t *rapid.T) Step {
		s := Step{
			Op:   Op(rapid.Uint8Range(uint8(Read), uint8(Compute)).Draw(t, "op")),
			Size: rapid.Uint32Range(1, largestAccess).Draw(t, "size"),
		}
		if s.Op.IsFixed() {
			s.Addr = units.Addr(rapid.Uint64().Draw(t, "addr"))
		}
		if detail == Bare {
			return s
		}
		s.Read = anyRegisters.Draw(t, "read")
		if s.Op != Fetch {
			s.Guarded = !s.Op.IsFixed() && rapid.Bool().Draw(t, "guarded")
			return s
		}
		s.Function = rapid.Uint32Range(0, uint32(names)).Draw(t, "function")
		s.Branch = Branch(rapid.Uint8Max(uint8(Repeat)).Draw(t, "branch"))
		s.Class = Class(rapid.Uint8Max(uint8(Classes-1)).Draw(t, "class"))
		s.Loaded = anyRegisters.Draw(t, "loaded")
		s.Computed = anyRegisters.Draw(t, "computed")
		return s
	})
}

var anyDetail = rapid.SampledFrom([]Detail{Bare, Full})

func drawDictionary(t *rapid.T) *Dictionary {
	d := &Dictionary{Names: rapid.SliceOfN(rapid.String(), 0, 3).Draw(t, "names")}
	anyBlock := rapid.Custom(func(t *rapid.T) Block {
		detail := anyDetail.Draw(t, "detail")
		return newBlock(rapid.SliceOfN(anyStep(detail, len(d.Names)), 1, 6).Draw(t, "steps"), detail)
	})
	for _, block := range rapid.SliceOfN(anyBlock, 1, 5).Draw(t, "blocks") {
		d.addBlock(block)
	}
	return d
}

// anyEvent draws the words of one event.
func anyEvent(d *Dictionary) *rapid.Generator[[]uint64] {
	run := rapid.Custom(func(t *rapid.T) []uint64 {
		block := rapid.IntRange(0, len(d.Blocks)-1).Draw(t, "block")
		count := d.Blocks[block].Addresses
		addresses := rapid.SliceOfN(rapid.Uint64(), count, count).Draw(t, "addresses")
		return append([]uint64{BlockEvent(block, rapid.Bool().Draw(t, "taken"))}, addresses...)
	})
	mark := rapid.Custom(func(t *rapid.T) []uint64 {
		action := Action(rapid.Uint8Range(uint8(Acquire), uint8(Await)).Draw(t, "action"))
		site := rapid.IntRange(0, MostSites-1).Draw(t, "site")
		return []uint64{uint64(MarkOf(action, site, rapid.Uint64Max(LastSequence).Draw(t, "sequence")))}
	})
	return rapid.OneOf(run, mark, rapid.Just([]uint64{EndOfCall}))
}

func TestEachThreadsEventsComeBackAsWritten(t *testing.T) {
	type turn struct {
		Thread  uint64
		Events  [][]uint64
		Repeats int // many of them fill batches and chunks
	}
	rapid.Check(t, func(t *rapid.T) {
		d := drawDictionary(t)
		anyTurn := rapid.Custom(func(t *rapid.T) turn {
			return turn{
				Thread:  rapid.SampledFrom([]uint64{0, 1, 1 << 40}).Draw(t, "thread"),
				Events:  rapid.SliceOfN(anyEvent(d), 1, 10).Draw(t, "events"),
				Repeats: rapid.IntRange(1, chunkWords/16).Draw(t, "repeats"),
			}
		})
		warning := rapid.String().Draw(t, "warning")

		var file bytes.Buffer
		w := NewWriter(&file)
		w.CopyNames(d)
		want := map[uint64][]uint64{}
		for _, turn := range rapid.SliceOfN(anyTurn, 1, 8).Draw(t, "turns") {
			w.Switch(turn.Thread)
			words := slices.Concat(turn.Events...)
			for range turn.Repeats {
				w.Copy(d, words)
				want[turn.Thread] = append(want[turn.Thread], words...)
			}
		}
		if err := w.Close(warning); err != nil {
			t.Fatal(err)
		}

		r := NewReader("a.rec", nil)
		for pass := range 2 {
			r.Rewind(bytes.NewReader(file.Bytes()))
			got, err := readWords(r)
			if err != nil || !maps.EqualFunc(got, want, slices.Equal) {
				t.Fatalf("pass %d: the events differ; error %v", pass, err)
			}
			if !slices.Equal(r.Names, d.Names) || !reflect.DeepEqual(r.Blocks, d.Blocks) || r.Warning != warning {
				t.Fatalf("pass %d: got names %q, blocks %+v and warning %q", pass, r.Names, r.Blocks, r.Warning)
			}
		}
	})
}

func TestABuildersStepsComeBackInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		detail := anyDetail.Draw(t, "detail")
		// Steps come from a small set, so that blocks repeat.
		choices := rapid.SliceOfN(anyStep(detail, 0), 1, 5).Draw(t, "choices")
		anyRun := rapid.Custom(func(t *rapid.T) Step {
			s := rapid.SampledFrom(choices).Draw(t, "step")
			s.Branch = NoBranch
			if !s.Op.IsFixed() {
				s.Addr = units.Addr(rapid.Uint64Min(1).Draw(t, "addr"))
			}
			return s
		})
		pattern := rapid.SliceOf(anyRun).Draw(t, "pattern")
		want := slices.Repeat(pattern, rapid.IntRange(1, 50).Draw(t, "repeats"))

		var file bytes.Buffer
		b := NewBuilder(&file)
		for _, s := range want {
			if detail == Bare {
				b.BareStep(s.Op, s.Addr, s.Size)
			} else {
				b.Step(&s)
			}
		}
		if err := b.Close(""); err != nil {
			t.Fatal(err)
		}
		got, err := readSteps(NewReader("a.rec", &file))
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("got %+v, %v", got, err)
		}
	})
}

func TestWaitsComeBackAsWritten(t *testing.T) {
	anyObject := rapid.Custom(func(t *rapid.T) Object {
		return Object{
			Name:      rapid.String().Draw(t, "name"),
			IsOrdered: rapid.Bool().Draw(t, "isOrdered"),
			Total:     rapid.Uint64Max(LastSequence).Draw(t, "total"),
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		objects := rapid.SliceOfN(anyObject, 1, 5).Draw(t, "objects")
		anySite := rapid.Custom(func(t *rapid.T) Site {
			return Site{rapid.IntRange(0, len(objects)-1).Draw(t, "object"), rapid.String().Draw(t, "function")}
		})
		sites := rapid.SliceOf(anySite).Draw(t, "sites")

		var file bytes.Buffer
		w := NewWriter(&file)
		w.WriteWaits(&Waits{objects, sites})
		if err := w.Close(""); err != nil {
			t.Fatal(err)
		}
		r := NewReader("a.rec", &file)
		r.Waits = &Waits{}
		_, err := readWords(r)
		if err != nil || !slices.Equal(r.Waits.Objects, objects) || !slices.Equal(r.Waits.Sites, sites) {
			t.Fatalf("got %+v, %v", r.Waits, err)
		}
	})
}

func TestBlocksThatNeverRepeatAreForgottenAndStillReadTwice(t *testing.T) {
	const instructions = 150_000
	var file bytes.Buffer
	a := NewAssembler(&file)
	for i := range units.Addr(instructions) {
		a.At(0x100 * (i + 1))
		a.Compute(Integer, 1)
	}
	if err := a.Close(""); err != nil {
		t.Fatal(err)
	}
	r := NewReader("a.rec", nil)
	for pass := range 2 {
		r.Rewind(bytes.NewReader(file.Bytes()))
		steps, err := readSteps(r)
		if err != nil || len(steps) != instructions || len(r.Blocks) >= instructions {
			t.Fatalf("pass %d: %d steps, %d blocks kept, error %v", pass, len(steps), len(r.Blocks), err)
		}
		for i, step := range steps {
			if step.Addr != units.Addr(0x100*(i+1)) {
				t.Fatalf("pass %d: instruction %d is at %#x", pass, i, step.Addr)
			}
		}
	}
}
