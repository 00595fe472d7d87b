package paper

import (
	"context"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Figure is one of the paper's schedules.
type Figure struct {
	Name     string               `json:"name"`
	Caption  string               `json:"caption"`
	Schedule *arch.ScheduleResult `json:"schedule"`
}

// Figures are the schedules of Figs. 2 to 5.
type Figures struct {
	arch.Header
	Figures []Figure `json:"figures"`
}

// alwaysEarly releases every quantum one slot early, with no rule to hold it
// back. The figures that use it have only costs of 1, where PD² and EDF are the same.
type alwaysEarly struct{}

func (alwaysEarly) Rank(q sched.Quantum) sched.Rank {
	return sched.Rank{Priority: int64(q.Deadline), Early: 1}
}

const withoutSpread = "scheduler.spread=false"

var figures = []struct {
	name, file, caption string
	custom              sched.Policy
	settings            []string
}{
	{"Fig. 2(a)", "fig2", "one processor, no early release", nil, nil},
	{"Fig. 2(b)", "fig2", "every subtask may run one quantum early", alwaysEarly{}, nil},
	{"Fig. 3(a)", "fig3", "two processors, no early release", nil, []string{withoutSpread}},
	{"Fig. 3(b)", "fig3", "windows shifted by one, and every subtask released one quantum early", alwaysEarly{},
		[]string{withoutSpread, "tasks.a.offset=1", "tasks.g.offset=1"}},
	{"Fig. 3(c)", "fig3", "windows shifted by one, and early release as the spread rules allow", nil, nil},
	{"Fig. 3(d)", "fig3", "no shift: subtasks are optional in their first quantum and may be one late", nil,
		[]string{"scheduler.shift=0"}},
	{"Fig. 4", "fig4", "the windows of a task of weight 3/10", nil, nil},
	{"Fig. 5(a)", "fig5", "regular PD²", nil, []string{withoutSpread}},
	{"Fig. 5(b)", "fig5", "PD² with the spread rules and an early release of one quantum", nil, nil},
}

// ReproduceFigures schedules the figures' task sets.
func ReproduceFigures(ctx context.Context) (*Figures, error) {
	all := &Figures{Header: header.New("figures")}
	for _, f := range figures {
		spec, err := builtIn("figures/"+f.file, f.settings...)
		if err != nil {
			return nil, err
		}
		spec.Scheduler.Custom = f.custom
		schedule, err := arch.Schedule(ctx, spec, arch.ScheduleOptions{})
		if err != nil {
			return nil, err
		}
		// Fig. 3(b) makes its shift from offsets.
		schedule.Guarantees.Shift += spec.Tasks[0].Offset
		all.Figures = append(all.Figures, Figure{f.name, f.caption, schedule})
	}
	return all, nil
}
