package kernel

import (
	"fmt"

	"github.com/sarchlab/akita/v5/sim/tasks"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

// startTrace traces jobs and quanta only: an entry costs as much as hundreds of accesses.
func (d *dispatcher) startTrace() {
	tracker := d.TaskTracker()
	if tracker == nil {
		return
	}
	for core, a := range d.current.Cores {
		if a.Task == sched.Idle {
			continue
		}
		name := d.TaskNames[a.Task]
		if d.tracedJobs[a.Task] == 0 {
			d.tracedJobs[a.Task] = tracker.StartTask(d.component, tasks.StartInfo{Kind: "job", What: name})
		}
		d.tracedQuanta = append(d.tracedQuanta, tracker.StartTask(d.component, tasks.StartInfo{
			ParentID: d.tracedJobs[a.Task],
			Kind:     "quantum",
			What:     name,
			Location: fmt.Sprintf("Chip.Core[%d]", core),
		}))
	}
}

func (d *dispatcher) endTrace() {
	tracker := d.TaskTracker()
	if tracker == nil {
		return
	}
	for _, id := range d.tracedQuanta {
		tracker.EndTask(id)
	}
	d.tracedQuanta = d.tracedQuanta[:0]
	for _, a := range d.current.Cores {
		if a.EndsJob {
			tracker.EndTask(d.tracedJobs[a.Task])
			d.tracedJobs[a.Task] = 0
		}
	}
	if d.State.Slot == d.Spec.Quanta {
		for _, id := range d.tracedJobs {
			tracker.EndTask(id)
		}
	}
}
