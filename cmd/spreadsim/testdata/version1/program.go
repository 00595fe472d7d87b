// This program uses each public package as release 0.1.0 had it. program.txt is what it printed there.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
	"github.com/spreadsim/spreadsim/workloads/trace"
)

type latestStart struct{}

func (latestStart) Rank(q sched.Quantum) sched.Rank {
	return sched.Rank{Priority: int64(q.Deadline - q.Task.Cost)}
}

type firstWay struct{}

func (firstWay) Hit(int, int)                         {}
func (firstWay) Fill(int, int)                        {}
func (firstWay) Victim(_ int, among memhier.Ways) int { return among.First }

type pageWalk struct{ next units.Addr }

func (w *pageWalk) Start(int64) int64 { return 50 }

func (w *pageWalk) Fill(batch []workloads.Access) {
	for i := range batch {
		batch[i] = workloads.Access{Addr: w.next % 5 * 4096, Op: workloads.Load}
		w.next++
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	ctx := context.Background()
	fmt.Println(coresim.DefaultConfig().Width, memhier.DefaultConfig().L2.Size == 2*units.MiB, workloads.Default("zipf").Kind)

	spec := must(configs.Load("basic", "quanta=8"))
	result := must(arch.RunWith(ctx, spec, arch.Options{Explain: true}))
	fmt.Println(result.L2.Misses, result.L2.MissKinds, result.Cycles, result.Groups[0].Spread.Max)
	fmt.Println(must(arch.Schedule(ctx, spec, arch.ScheduleOptions{})).Preemptions)

	scheduler := must(sched.New(spec.SchedulerConfig()))
	for range 3 {
		slot := scheduler.Next()
		fmt.Println(slot[0].Task, slot[1].Task)
	}

	spec.Scheduler.Custom = latestStart{}
	spec.Machine.L1D.Custom = func(int, int, uint64) memhier.Replacement { return firstWay{} }
	spec.Workload.Custom = func(workloads.Member) workloads.Pattern { return &pageWalk{} }
	result = must(arch.Run(ctx, spec))
	fmt.Println(result.L1D.Hits, result.L1D.Accesses)

	fmt.Println(must(arch.Replay(ctx, arch.DefaultReplaySpec("short.xdin"), arch.Options{})).Cycles)
	reader := must(trace.Open(ctx, "short.xdin", "auto"))
	defer reader.Close()
	var all []trace.Record
	for {
		records, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		all = append(all, must(records, err)...)
	}
	fmt.Println(all, all[0].Op == trace.Fetch)
}
