package specfile

import (
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/workloads"
)

// WithTraces returns the experiment with each trace's path changed.
func WithTraces(spec arch.Spec, change func(path string) (string, error)) (arch.Spec, error) {
	spec.Tasks = slices.Clone(spec.Tasks)
	all := []*workloads.Spec{&spec.Workload}
	for i := range spec.Tasks {
		if task := &spec.Tasks[i]; task.Workload != nil {
			task.Workload = new(*task.Workload)
			all = append(all, task.Workload)
		}
	}
	var err error
	for _, w := range all {
		if w.File != "" && err == nil {
			w.File, err = change(w.File)
		}
	}
	return spec, err
}

// Traces returns the paths of an experiment's traces.
func Traces(spec arch.Spec) (paths []string) {
	_, _ = WithTraces(spec, func(path string) (string, error) { // WithTraces fails only if this function does
		paths = append(paths, path)
		return path, nil
	})
	return paths
}
