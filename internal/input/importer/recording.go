package importer

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// IsRecording reports whether a path names a regular file that starts as a recording does.
func IsRecording(path string) bool {
	if info, err := infile.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := infile.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head := make([]byte, len(recording.Magic))
	n, _ := file.Read(head) // a file that is too short, or unreadable, is not a recording
	return string(head[:n]) == recording.Magic
}

// ImportRecording returns an experiment and notes on it. The threads of a program that was recorded by its periods
// become periodic tasks. Those of any other share the cores, and run once.
func ImportRecording(ctx context.Context, path string, options Options) (arch.Spec, []string, error) {
	const length = 1_000_000
	spec := arch.DefaultSpec()
	file, err := infile.Open(path)
	if err != nil {
		return spec, nil, err
	}
	defer file.Close()
	contents, err := trace.Survey(path, file)
	if err != nil {
		return spec, nil, err
	}
	if contents.Periodic != nil {
		return importPeriodic(ctx, path, contents, options)
	}
	workload := workloads.Default("trace")
	workload.File = path
	if len(contents.Threads) > 0 {
		workload.Passes, err = contents.Calls(ctx, contents.Threads[0])
	}
	spec.Name = stem(path)
	spec.Quanta = length
	spec.Scheduler.Quantum = cmp.Or(options.Quantum, 10*units.Microsecond)
	spec.Scheduler.Policy = "edf"
	spec.Scheduler.Spread = false
	spec.Scheduler.Overload = true
	spec.Scheduler.Execution = "simulated"
	spec.Tasks = []arch.Task{{
		Task:     sched.Task{Name: "thread", Group: "program", Cost: length, Period: length},
		Count:    len(contents.Threads),
		Workload: &workload,
	}}
	note := fmt.Sprintf("Each of the %d threads has one job, of all its work, which may take %v. "+
		"The first threads that can run have the cores, until they wait. The longest response is the program's time.",
		len(contents.Threads), length*spec.Scheduler.Quantum)
	return spec, []string{note}, err
}
