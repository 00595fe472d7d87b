package arch_test

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// recordCalls makes a recording in which each thread's calls load so many new lines.
func recordCalls(t *testing.T, calls map[uint64][]int) string {
	var out strings.Builder
	w, addr := recording.NewWriter(&out), uint64(1<<30)
	w.Define([]byte("\x00\x04walk" + "\x02\x02" + "\x03\x04\x10\x01\x00\x00\x00\x00" + "\x01\x08\x00"))
	for thread := range uint64(9) {
		w.Switch(thread)
		for _, loads := range calls[thread] {
			for range loads {
				addr += 64
				w.Add(recording.BlockEvent(0, false), addr)
			}
			w.Add(recording.EndOfCall)
		}
	}
	if err := w.Close(""); err != nil {
		t.Fatal(err)
	}
	return simtest.WriteTrace(t, out.String())
}

func TestMembersRunThreadsAndJobsRunCalls(t *testing.T) {
	file := recordCalls(t, map[uint64][]int{1: {10, 20_000, 30}, 4: {5, 7}, 8: {1}})
	loadsByJob := func(task int, settings ...string) (loads []int64, result *arch.Result) {
		for quanta := 1; quanta <= 5; quanta++ {
			result = simtest.MustRun(t, simtest.OnePass(t, append([]string{
				"machine.cores=2", "workload={kind: trace, file: " + file + "}",
				"tasks=[{name: a, weight: 1, count: 2, group: g}]", fmt.Sprint("quanta=", quanta),
			}, settings...)...), arch.Options{Explain: true})
			loads = append(loads, result.Tasks[task].L1D.Accesses+result.Tasks[task].Undone)
		}
		for i := len(loads) - 1; i > 0; i-- {
			loads[i] -= loads[i-1]
		}
		return loads, result
	}
	loads, result := loadsByJob(0)
	simtest.Expect(t, "the first thread", loads, []int64{10, 20_000, 30, 10, 20_000})
	simtest.Expect(t, "a thread is left out",
		strings.Contains(strings.Join(result.Warnings, ""), "1 of its 3 threads do not run, from thread 8 on"), true)
	simtest.Expect(t, "functions", []any{len(result.Functions), result.Functions[0].Name, result.Functions[0].Misses,
		len(result.MissSites)}, []any{1, "walk", result.L2.Misses, 0})
	loads, _ = loadsByJob(1)
	simtest.Expect(t, "the second", loads, []int64{5, 7, 5, 7, 5})
	loads, result = loadsByJob(0, "workload.threads=[4, 8]")
	simtest.Expect(t, "a chosen one", []any{loads, len(result.Warnings)}, []any{[]int64{5, 7, 5, 7, 5}, 0})
	loads, _ = loadsByJob(0, "scheduler.quantum=2us")
	simtest.Expect(t, "a call that is cut off does not shift the next", loads, []int64{10, 20_000, 30, 10, 20_000})
	loads, _ = loadsByJob(0, "scheduler.quantum=2us", "workload.passes=2")
	simtest.Expect(t, "nor does one that never starts", loads, []int64{20_010, 40, 20_030, 20_010, 40})

	_, err := arch.Run(t.Context(), simtest.OnePass(t, "workload={kind: trace, threads: [2], file: "+file+"}"))
	simtest.Expect(t, "an unknown thread", err != nil &&
		strings.Contains(err.Error(), "there is no thread 2; the recording has [1 4 8]"), true)

	replay, err := arch.Replay(t.Context(), arch.DefaultReplaySpec(file), arch.Options{})
	if err != nil {
		t.Fatal(err)
	}
	simtest.Expect(t, "a replay runs all calls",
		[]any{len(replay.Traces), replay.Traces[0].L1D.Accesses, replay.Traces[1].L1D.Accesses}, []any{3, 20_040, 12})
}

func TestATraceAndItsRecordingGiveTheSameResults(t *testing.T) {
	texts, recordings := simtest.RandomTraces(t), []string(nil)
	for _, path := range texts {
		text, err := os.ReadFile(path)
		var out strings.Builder
		if err == nil {
			_, _, err = trace.Options{}.Convert(t.Context(), path, strings.NewReader(string(text)), &out)
		}
		if err != nil {
			t.Fatal(err)
		}
		recordings = append(recordings, simtest.WriteTrace(t, out.String()))
	}
	for seed := range uint64(60) {
		got := simtest.MustRun(t, simtest.RandomBoard(simtest.Seeded(seed), recordings), arch.Options{})
		want := simtest.MustRun(t, simtest.RandomBoard(simtest.Seeded(seed), texts), arch.Options{})
		if !reflect.DeepEqual(got.Tasks, want.Tasks) {
			t.Fatalf("seed %d: got %+v\nwant %+v", seed, got.Usage, want.Usage)
		}
	}
}

func TestALoopingTextIsNotReadAgainAndAgain(t *testing.T) {
	path, quanta := simtest.WriteTrace(t, strings.Repeat("r 1000 4\nw 2000 4\n", 10_000)), 0
	result := simtest.MustRun(t, simtest.OnePass(t, "quanta=5", "workload={kind: trace, file: "+path+"}"),
		arch.Options{Progress: func() {
			if quanta++; quanta == 2 && os.Remove(path) != nil {
				t.Error("cannot remove the trace")
			}
		}})
	simtest.Expect(t, "accesses and format", []any{result.L1D.Accesses, result.Traces[0].Format},
		[]any{100_000, "xdin"})
}

// The scoreboard skips bounds checks, so no recording that the reader accepts may lead it astray.
func FuzzReplay(f *testing.F) {
	f.Add([]byte("\x04\x03\x03\x04\x10\x00\x06\x06\x05\x28\x29\x2a\x2b\x2c"+
		"\x03\x19\x20\x21\x01\x22\x84\x50\x01\x28\x05\x00\x00"+
		"\x01\x02\x07\x90\x4e\x00\x02\x08"), uint64(1))
	presets := []arch.Machine{arch.DefaultSpec().Machine, simtest.OnePass(f, "machine.preset=pi4").Machine,
		simtest.OnePass(f, "machine.preset=odroid-c2").Machine}
	f.Fuzz(func(t *testing.T, definitions []byte, seed uint64) {
		var out strings.Builder
		w, random := recording.NewWriter(&out), rng.New(seed)
		if w.Define(definitions); w.Err() != nil || len(w.Blocks) == 0 {
			return
		}
		for range 50 {
			block := int(random.Below(uint64(len(w.Blocks))))
			words := []uint64{recording.BlockEvent(block, random.Below(2) == 0)}
			for range w.Blocks[block].Addresses {
				words = append(words, random.Uint64()>>random.Below(65)-random.Below(9))
			}
			w.Add(words...)
		}
		if err := w.Close(""); err != nil {
			t.Fatal(err)
		}
		path := simtest.WriteTrace(t, out.String())
		var counts [][2]int64
		for _, m := range presets {
			result := simtest.ReplayOn(t, m, arch.Options{}, path)
			counts = append(counts, [2]int64{result.L1I.Accesses, result.L1D.Accesses})
		}
		if len(slices.Compact(counts)) != 1 {
			t.Fatalf("the cores count different accesses: %v", counts)
		}
	})
}
