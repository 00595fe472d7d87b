package profiling

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/pprof/profile"
)

// madeUpProfile has a sample for each stack, given from its root, of so many seconds.
func madeUpProfile(seconds []int, stacks ...[]string) *profile.Profile {
	p := &profile.Profile{SampleType: []*profile.ValueType{{Type: "cpu", Unit: "nanoseconds"}}}
	for i, stack := range stacks {
		sample := &profile.Sample{Value: []int64{int64(time.Duration(seconds[i]) * time.Second)}}
		for _, name := range slices.Backward(stack) {
			line := profile.Line{Function: &profile.Function{Name: name}}
			sample.Location = append(sample.Location, &profile.Location{Line: []profile.Line{line}})
		}
		p.Sample = append(p.Sample, sample)
	}
	return p
}

func TestACallerWithNoTimeOfItsOwnStandsOut(t *testing.T) {
	run := []string{
		"runtime.goexit", "golang.org/x/sync/errgroup.(*Group).Go.func1",
		module + "internal/studies/sweep.(*Folder).RunLocal.func1", module + "arch.Run",
	}
	counting := append(slices.Clone(run), module+"workloads.(*Replay).CountCalls", module+"workloads.(*traceFile).read")
	const (
		decode = module + "internal/recording.decode"
		step   = module + "coresim.step[go.shape.struct { a [2]" + module + "units.Addr }]"
	)
	p := madeUpProfile([]int{12, 30, 3, 25, 20, 10},
		append(slices.Clone(counting), decode),
		append(slices.Clone(counting), decode, "runtime.asyncPreempt"),
		append(slices.Clone(run), step, decode),
		append(slices.Clone(run), step, step, "runtime.mapaccess1", "aeshashbody"),
		append(slices.Clone(run), step, module+"memhier.find", "runtime.mallocgc", "runtime.memmove"),
		[]string{"runtime.gcBgMarkWorker", "runtime.scanobject"},
	)
	b, err := Analyze("made up", p)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, a := range b.Attributed {
		if !a.RepeatsCaller {
			got = append(got, fmt.Sprint(a.Name, " ", a.Seconds, " ", a.CumulativeSeconds))
		}
	}
	want := []string{
		"sweep.Folder.RunLocal 0 90", "coresim.step 25 48", "recording.decode 45 45",
		"workloads.Replay.CountCalls 0 42", "memhier.find 20 20", "(garbage collection) 10 10",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if first := b.Functions[0]; first != (Share{"runtime.asyncPreempt", 30, 0.3}) {
		t.Errorf("the innermost functions start with %v", first)
	}
}

func TestShortNames(t *testing.T) {
	for name, want := range map[string]string{
		module + "coresim/chip.(*chip).run.func2.1":                       "chip.chip.run",
		module + "internal/recording.(*Block).StepsOfRun-range1":          "recording.Block.StepsOfRun",
		module + "kernel.(*heap[go.shape.*" + module + "a/b.T]).Push":     "kernel.heap.Push",
		"slices.SortFunc[go.shape.[]go.shape.map[int]x/y.Z,go.shape.int]": "slices.SortFunc",
		"github.com/klauspost/compress/zstd.(*Decoder).DecodeAll-fm":      "zstd.Decoder.DecodeAll",
	} {
		if got := shortName(name); got != want {
			t.Errorf("%s is shortened to %s, want %s", name, got, want)
		}
	}
}
