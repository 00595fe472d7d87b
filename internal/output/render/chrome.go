package render

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A chromeEvent is an entry of the Trace Event Format. Times are in microseconds.
type chromeEvent struct {
	Name     string  `json:"name"`
	Phase    string  `json:"ph"`
	Time     float64 `json:"ts"`
	Duration float64 `json:"dur,omitempty"`
	Scope    string  `json:"s,omitempty"` // of an instant
	// These are of an arrow's ends.
	Category string         `json:"cat,omitempty"`
	ID       int            `json:"id,omitempty"`
	Binds    string         `json:"bp,omitempty"`
	Process  int            `json:"pid"`
	Thread   int            `json:"tid"`
	Args     map[string]any `json:"args"`
}

// ChromeTrace writes a timeline for Perfetto: a track per core with a mark where
// a job overruns or ends, and the shared level's miss ratio as a counter.
func ChromeTrace(w io.Writer, g *report.Gantt) error {
	_, err := fmt.Fprintf(w, "{\"version\": %d, \"traceEvents\": [\n", header.Format)
	encoder, separator := json.NewEncoder(w), ""
	emit := func(e chromeEvent) {
		if e.Process = cmp.Or(e.Process, coreTracks); err == nil {
			_, err = io.WriteString(w, separator)
		}
		if separator = ","; err == nil {
			err = encoder.Encode(e)
		}
	}
	emit(chromeEvent{Name: "process_name", Phase: "M", Args: map[string]any{"name": "cores"}})
	for core := range g.Slots[0] {
		emit(chromeEvent{Name: "thread_name", Phase: "M", Thread: core + 1, Args: map[string]any{"name": fmt.Sprint("core ", core)}})
	}
	quantum := float64(g.Quantum) / float64(units.Microsecond)
	// A viewer holds a counter at its last value, so one that ends must go to 0.
	isCounting := false
	count := func(now float64, ratio *float64) {
		if ratio != nil || isCounting {
			emit(chromeEvent{Name: g.Level + " miss ratio", Phase: "C", Time: now, Args: map[string]any{"percent": 100 * *cmp.Or(ratio, new(0.0))}})
		}
		isCounting = ratio != nil
	}
	overran := make([]bool, len(g.Tasks))
	for slot, cores := range g.Slots {
		now := float64(slot) * quantum
		for core, a := range cores {
			if a.Task == sched.Idle {
				continue
			}
			args := map[string]any{
				"group": g.Tasks[a.Task].Group, "job": a.Job, "quantum": a.Quantum, "release": a.Release, "deadline": a.Deadline,
				"early": a.Early, "urgent": a.Urgent, "late": a.Late, "overrun": a.Overrun,
			}
			if g.Simulated {
				level := strings.ToLower(g.Level)
				args["cycles"], args[level+"_accesses"], args[level+"_misses"] = a.Cycles, a.L2Accesses, a.L2Misses
			}
			if a.Spins {
				args["spins"] = true
			}
			name, held := g.Tasks[a.Task].Name, quantum*g.Used(a)
			emit(chromeEvent{Name: name, Phase: "X", Time: now, Duration: held, Thread: core + 1, Args: args})
			if what := jobEvent(g, a, overran[a.Task]); what != "" {
				emit(chromeEvent{Name: what, Phase: "i", Scope: "t", Time: now + held, Thread: core + 1, Args: map[string]any{"task": name, "job": a.Job}})
			}
			overran[a.Task] = a.Overrun && !a.EndsJob
		}
		count(now, g.MissRatio(slot))
	}
	count(float64(len(g.Slots))*quantum, nil)
	traceArrows(g, quantum, emit)
	traceLocks(g, quantum, emit)
	if err == nil {
		_, err = io.WriteString(w, "]}\n")
	}
	return err
}

// The processes of a trace.
const (
	coreTracks = 1 + iota
	lockTracks
)

// traceArrows starts each within its quantum, since a viewer ties it to the slice that it is in.
func traceArrows(g *report.Gantt, quantum float64, emit func(chromeEvent)) {
	for i, arrow := range g.Arrows(0, len(g.Slots)) {
		e := chromeEvent{Name: "after", Category: "edge", ID: i + 1, Args: map[string]any{}}
		e.Phase, e.Time, e.Thread = "s", (float64(arrow.From.Slot)+0.999*g.Used(arrow.From.Activity))*quantum, arrow.From.Core+1
		emit(e)
		e.Phase, e.Time, e.Thread, e.Binds = "f", float64(arrow.To.Slot)*quantum, arrow.To.Core+1, "e"
		emit(e)
	}
}

// traceLocks gives each task that holds or waits a track.
func traceLocks(g *report.Gantt, quantum float64, emit func(chromeEvent)) {
	hasTrack := map[int]bool{}
	for i, e := range g.Locks {
		if i == 0 {
			emit(chromeEvent{Name: "process_name", Phase: "M", Process: lockTracks, Args: map[string]any{"name": "locks"}})
		}
		if !hasTrack[e.Task] {
			hasTrack[e.Task] = true
			emit(chromeEvent{Name: "thread_name", Phase: "M", Process: lockTracks, Thread: e.Task + 1, Args: map[string]any{"name": g.Tasks[e.Task].Name}})
		}
		from, to := report.InQuanta(e)
		emit(chromeEvent{
			Name: e.State + " " + e.Lock, Phase: "X", Time: from * quantum, Duration: (to - from) * quantum,
			Process: lockTracks, Thread: e.Task + 1, Args: map[string]any{"lock": e.Lock},
		})
	}
}

// jobEvent names what becomes of a job as it leaves a quantum, or returns "".
func jobEvent(g *report.Gantt, a arch.Activity, overranBefore bool) string {
	switch {
	case a.Aborted:
		return "overrun: job aborted"
	case a.EndsJob && a.Late:
		return "job ends late"
	case a.EndsJob && g.JobsEnd:
		return "job ends"
	case a.Overrun && !overranBefore:
		return "overrun"
	}
	return ""
}
