package arch_test

import (
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/recording"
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
				w.Add(0, addr)
			}
			w.Add(recording.EndOfCall)
		}
	}
	if err := w.Close(""); err != nil {
		t.Fatal(err)
	}
	return writeTrace(t, out.String())
}

func TestMembersRunThreadsAndJobsRunCalls(t *testing.T) {
	file := recordCalls(t, map[uint64][]int{1: {10, 20_000, 30}, 4: {5, 7}, 8: {1}})
	loadsByJob := func(task int, settings ...string) (loads []int64, result *arch.Result) {
		for quanta := 1; quanta <= 5; quanta++ {
			result = mustRun(t, onePass(t, append([]string{
				"machine.cores=2", "workload={kind: trace, file: " + file + "}", "tasks=[{name: a, weight: 1, count: 2, group: g}]", fmt.Sprint("quanta=", quanta),
			}, settings...)...), arch.Options{Explain: true})
			loads = append(loads, result.Tasks[task].L1D.Accesses+result.Tasks[task].Undone)
		}
		for i := len(loads) - 1; i > 0; i-- {
			loads[i] -= loads[i-1]
		}
		return loads, result
	}
	loads, result := loadsByJob(0)
	expect(t, "the first thread", loads, []int64{10, 20_000, 30, 10, 20_000})
	expect(t, "a thread is left out", strings.Contains(strings.Join(result.Warnings, ""), "1 of its 3 threads do not run, from thread 8 on"), true)
	expect(t, "functions", []any{len(result.Functions), result.Functions[0].Name, result.Functions[0].Misses, len(result.MissSites)}, []any{1, "walk", result.L2.Misses, 0})
	loads, _ = loadsByJob(1)
	expect(t, "the second", loads, []int64{5, 7, 5, 7, 5})
	loads, result = loadsByJob(0, "workload.threads=[4, 8]")
	expect(t, "a chosen one", []any{loads, len(result.Warnings)}, []any{[]int64{5, 7, 5, 7, 5}, 0})
	loads, _ = loadsByJob(0, "scheduler.quantum=2us")
	expect(t, "a call that is cut off does not shift the next", loads, []int64{10, 20_000, 30, 10, 20_000})
	loads, _ = loadsByJob(0, "scheduler.quantum=2us", "workload.passes=2")
	expect(t, "nor does one that never starts", loads, []int64{20_010, 40, 20_030, 20_010, 40})

	_, err := arch.Run(t.Context(), onePass(t, "workload={kind: trace, threads: [2], file: "+file+"}"))
	expect(t, "an unknown thread", err != nil && strings.Contains(err.Error(), "there is no thread 2; the recording has [1 4 8]"), true)

	replay, err := arch.Replay(t.Context(), arch.DefaultReplaySpec(file), arch.Options{})
	if err != nil {
		t.Fatal(err)
	}
	expect(t, "a replay runs all calls", []any{len(replay.Traces), replay.Traces[0].L1D.Accesses, replay.Traces[1].L1D.Accesses}, []any{3, 20_040, 12})
}

func TestATraceAndItsRecordingGiveTheSameResults(t *testing.T) {
	texts, recordings := randomTraces(t), []string(nil)
	for _, path := range texts {
		text, err := os.ReadFile(path)
		var out strings.Builder
		if err == nil {
			_, _, err = trace.Options{}.Convert(t.Context(), path, strings.NewReader(string(text)), &out)
		}
		if err != nil {
			t.Fatal(err)
		}
		recordings = append(recordings, writeTrace(t, out.String()))
	}
	for seed := range uint64(60) {
		if got, want := mustRun(t, randomBoard(seed, recordings), arch.Options{}), mustRun(t, randomBoard(seed, texts), arch.Options{}); !reflect.DeepEqual(got.Tasks, want.Tasks) {
			t.Fatalf("seed %d: got %+v\nwant %+v", seed, got.Usage, want.Usage)
		}
	}
}

func TestALoopingTextIsNotReadAgainAndAgain(t *testing.T) {
	path, quanta := writeTrace(t, strings.Repeat("r 1000 4\nw 2000 4\n", 10_000)), 0
	result := mustRun(t, onePass(t, "quanta=5", "workload={kind: trace, file: "+path+"}"), arch.Options{Progress: func() {
		if quanta++; quanta == 2 && os.Remove(path) != nil {
			t.Error("cannot remove the trace")
		}
	}})
	expect(t, "accesses and format", []any{result.L1D.Accesses, result.Traces[0].Format}, []any{100_000, "xdin"})
}
