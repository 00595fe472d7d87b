package sweep

import (
	"iter"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Delays yields each graph's longest response time, each flow's reaction time, and each task's longest blocking with
// its bound. All are in quanta. A graph goes by the name of its first task.
func Delays(r *arch.Result) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		for _, g := range r.Graphs {
			if g.Response != nil && len(g.Tasks) > 0 && !yield("response."+g.Tasks[0], float64(*g.Response)) {
				return
			}
		}
		for _, f := range r.Flows {
			if f.Reaction != nil && !yield("reaction."+f.Name, float64(*f.Reaction)) {
				return
			}
		}
		for i := range r.Tasks {
			t := &r.Tasks[i]
			if t.Blocking == nil {
				continue
			}
			const quantum = float64(sched.WholeQuantum)
			if !yield("blocking."+t.Name, float64(t.Blocking.Max)/quantum) {
				return
			}
			if t.Blocking.Bound != nil && !yield("blocking_bound."+t.Name, float64(*t.Blocking.Bound)/quantum) {
				return
			}
		}
	}
}
