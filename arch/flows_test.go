package arch_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A plainJob says when a job read its input and wrote its output.
type plainJob struct{ read, write sched.Slot }

// plainJobs schedules tasks by their order on one core, and returns each task's jobs.
func plainJobs(tasks []arch.Task, isLET bool, slots sched.Slot) [][]plainJob {
	jobs := make([][]plainJob, len(tasks))
	done := make([]sched.Slot, len(tasks))
	started := make([]sched.Slot, len(tasks))
	for now := range slots {
		for i, task := range tasks {
			arrival := task.Offset + sched.Slot(len(jobs[i]))*task.Period
			if arrival > now {
				continue
			}
			if done[i] == 0 {
				started[i] = now
			}
			done[i]++
			if done[i] == task.Cost {
				job := plainJob{started[i], now + 1}
				if isLET {
					job = plainJob{arrival, arrival + task.Deadline}
				}
				jobs[i] = append(jobs[i], job)
				done[i] = 0
			}
			break
		}
	}
	return jobs
}

// sourceOf follows a job of a chain's last task backwards. It returns the job of the first task that it is based on,
// or -1.
func sourceOf(chain [][]plainJob, job int) int {
	for place := len(chain) - 1; place > 0 && job >= 0; place-- {
		read := chain[place][job].read
		job = -1
		for i, earlier := range chain[place-1] {
			if earlier.write <= read {
				job = i
			}
		}
	}
	return job
}

// firstOutputOf follows a job of a chain's first task forwards. It returns when the last task first writes what
// reflects that job, or 0.
func firstOutputOf(chain [][]plainJob, job int) sched.Slot {
	write := chain[0][job].write
	for _, jobs := range chain[1:] {
		next := slices.IndexFunc(jobs, func(later plainJob) bool { return later.read >= write })
		if next < 0 {
			return 0
		}
		write = jobs[next].write
	}
	return write
}

// plainLatencies works out each of the three from its own definition.
func plainLatencies(chain [][]plainJob) (reaction, age, reducedAge sched.Slot) {
	first, last := chain[0], chain[len(chain)-1]
	firstUsed := len(first)
	for job := range len(last) - 1 {
		if source := sourceOf(chain, job); source >= 0 {
			firstUsed = min(firstUsed, source)
			reducedAge = max(reducedAge, last[job].write-first[source].read)
			age = max(age, last[job+1].write-first[source].read)
		}
	}
	for job := firstUsed + 1; job < len(first); job++ {
		reaction = max(reaction, firstOutputOf(chain, job)-first[job-1].read)
	}
	return reaction, age, reducedAge
}

// drawChain draws tasks that fit one core, and a flow through them all. It also returns the flow's order.
func drawChain(t *rapid.T) (spec arch.Spec, order []int) {
	between := func(low, high sched.Slot) sched.Slot {
		return sched.Slot(rapid.IntRange(int(low), int(high)).Draw(t, "quanta"))
	}
	spec = arch.DefaultSpec()
	spec.Machine.Cores = 1
	spec.Scheduler.Policy = "fp"
	spec.Workload.Window = 1
	spec.Quanta = between(1, 60)
	periods := rapid.SliceOfN(rapid.SampledFrom([]sched.Slot{8, 10, 12, 15, 20, 30, 40}), 2, 5).Draw(t, "periods")
	slices.Sort(periods)
	// The jobs of all tasks together fit the shortest period, so that none is late.
	mostCost := periods[0] / sched.Slot(len(periods))
	var work sched.Slot
	for i, period := range periods {
		task := sched.Task{Name: fmt.Sprint("t", i), Period: period, Cost: between(1, mostCost)}
		work += task.Cost
		task.Deadline = between(work, period)
		task.Offset = between(0, 1) * between(0, period)
		spec.Tasks = append(spec.Tasks, arch.Task{Task: task})
		order = append(order, i)
	}
	order = rapid.Permutation(order).Draw(t, "order")
	flow := sched.Flow{Name: "f", Communication: rapid.SampledFrom([]string{"implicit", "let"}).Draw(t, "kind")}
	for _, task := range order {
		flow.Tasks = append(flow.Tasks, spec.Tasks[task].Name)
	}
	spec.Flows = []sched.Flow{flow}
	return spec, order
}

func TestProvedFlowsEqualAPlainReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const twentyHyperperiods = 20 * 120
		spec, order := drawChain(t)
		jobs := plainJobs(spec.Tasks, spec.Flows[0].Communication == "let", twentyHyperperiods)
		var chain [][]plainJob
		for _, task := range order {
			chain = append(chain, jobs[task])
		}
		want := fmt.Sprint(plainLatencies(chain))

		// A run of this length must show the worst by itself.
		slots, err := spec.SchedulerConfig().UntilItRepeats(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for name, got := range map[string]sched.FlowSummary{
			"schedule":           scheduleOutcome(t, spec).Flows[0],
			"run":                runOutcome(t, spec).Flows[0],
			"whole hyperperiods": observe(t, spec, slots).Flows[0],
		} {
			if got.Age == nil || fmt.Sprint(*got.Reaction, *got.Age, *got.ReducedAge) != want || *got.Age > *got.Bound {
				times := longestTimes(sched.Summary{Flows: []sched.FlowSummary{got}})
				t.Fatalf("%s: got %v, want %s", name, times, want)
			}
		}
	})
}
