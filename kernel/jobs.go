package kernel

import (
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// readCounters reads each core's counters of the shared level, for the scheduler and the job.
// A warm-up hides nothing from the kernel.
func (d *dispatcher) readCounters(report *protocol.Report) {
	for core := range d.current.Cores {
		task := d.current.Cores[core].Task
		if task == sched.Idle {
			continue
		}
		counts := d.SharedCounts(&report.Cores[core].Tally)
		// A user's chip need not fill in Accesses, which is derived.
		accesses := counts.Hits + counts.Merged + counts.Misses
		misses := counts.Misses
		if report.Warmup != nil {
			counts = d.SharedCounts(&report.Warmup[core].Tally)
			accesses += counts.Accesses
			misses += counts.Misses
		}
		d.Scheduler.CountCacheUse(core, accesses, misses)
		d.jobs[task].SharedMisses += misses
	}
}

// chargeJobs adds the slot to each running job's account, and closes those that have ended.
func (d *dispatcher) chargeJobs(report *protocol.Report) {
	for core := range d.current.Cores {
		a := &d.current.Cores[core]
		if a.Task == sched.Idle {
			continue
		}
		job := &d.jobs[a.Task]
		if job.Quanta == 0 {
			job.Start = d.current.Start
		}
		job.Last = *a
		job.Core = core
		job.End = report.Ends[core]
		job.Quanta++
		if !a.Spins {
			job.Execution += job.End - d.current.Start
		}
		if a.EndsJob {
			d.close(job)
		}
	}
}

func (d *dispatcher) close(job *assembly.Job) {
	d.Resources.Run.Fail(d.Observer.JobEnded(job))
	*job = assembly.Job{}
}

// reportUnfinished closes the jobs that have arrived and not ended when the run does.
func (d *dispatcher) reportUnfinished() {
	for a := range d.Scheduler.Unfinished {
		if d.Resources.Run.Err() != nil {
			return
		}
		job := &d.jobs[a.Task]
		a.Overrun = job.Last.Overrun
		job.Last = a
		d.close(job)
	}
}
