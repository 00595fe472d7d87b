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
	Scope    string  `json:"s,omitempty"` // of an instant event
	// These are for flow events, which are the two ends of an arrow.
	Category     string         `json:"cat,omitempty"`
	ID           int            `json:"id,omitempty"`
	BindingPoint string         `json:"bp,omitempty"`
	Process      int            `json:"pid"`
	Thread       int            `json:"tid"`
	Args         map[string]any `json:"args"`
}

// A viewer groups tracks by process, so each kind of track gets a process number.
const (
	coreTracks = 1 + iota
	lockTracks
)

// A chromeWriter writes the events of one trace. It keeps the first error, and then writes no more.
type chromeWriter struct {
	*report.Gantt
	out       io.Writer
	encoder   *json.Encoder
	err       error
	separator string
	// slotLength is in microseconds.
	slotLength float64
	// hasRatio says that the last slot had a miss ratio.
	hasRatio bool
}

// ChromeTrace writes a timeline for Perfetto: a track per core with a mark where
// a job overruns or ends, and the shared cache's miss ratio as a counter.
func ChromeTrace(out io.Writer, g *report.Gantt) error {
	w := &chromeWriter{
		Gantt:      g,
		out:        out,
		encoder:    json.NewEncoder(out),
		slotLength: float64(g.Quantum) / float64(units.Microsecond),
	}
	w.writeText(fmt.Sprintf("{\"version\": %d, \"traceEvents\": [\n", header.Format))
	w.writeCores()
	w.writeArrows()
	w.writeLocks()
	w.writeText("]}\n")
	return w.err
}

func (w *chromeWriter) writeText(text string) {
	if w.err == nil {
		_, w.err = io.WriteString(w.out, text)
	}
}

func (w *chromeWriter) emit(e chromeEvent) {
	e.Process = cmp.Or(e.Process, coreTracks)
	w.writeText(w.separator)
	w.separator = ","
	if w.err == nil {
		w.err = w.encoder.Encode(e)
	}
}

// emitName names a process or a thread, as kind says.
func (w *chromeWriter) emitName(kind string, process, thread int, name string) {
	args := map[string]any{"name": name}
	w.emit(chromeEvent{Name: kind + "_name", Phase: "M", Process: process, Thread: thread, Args: args})
}

func (w *chromeWriter) writeCores() {
	w.emitName("process", coreTracks, 0, "cores")
	for core := range w.Slots[0] {
		w.emitName("thread", coreTracks, core+1, fmt.Sprint("core ", core))
	}
	isOverrunning := make([]bool, len(w.Tasks))
	for slot, cores := range w.Slots {
		now := float64(slot) * w.slotLength
		for core, a := range cores {
			if a.Task != sched.Idle {
				w.emitQuantum(now, core, a, isOverrunning[a.Task])
				isOverrunning[a.Task] = a.Overrun && !a.EndsJob
			}
		}
		w.emitRatio(now, w.MissRatio(slot))
	}
	w.emitRatio(float64(len(w.Slots))*w.slotLength, nil)
}

func (w *chromeWriter) emitQuantum(now float64, core int, a arch.Activity, overranBefore bool) {
	task := &w.Tasks[a.Task]
	args := map[string]any{
		"group": task.Group, "job": a.Job, "quantum": a.Quantum, "release": a.Release, "deadline": a.Deadline,
		"early": a.Early, "urgent": a.Urgent, "late": a.Late, "overrun": a.Overrun,
	}
	if w.Simulated {
		level := strings.ToLower(w.Level)
		args["cycles"] = a.Cycles
		args[level+"_accesses"] = a.L2Accesses
		args[level+"_misses"] = a.L2Misses
	}
	if a.Spins {
		args["spins"] = true
	}
	held := w.slotLength * w.Used(a)
	w.emit(chromeEvent{Name: task.Name, Phase: "X", Time: now, Duration: held, Thread: core + 1, Args: args})
	if what := jobEvent(w.Gantt, a, overranBefore); what != "" {
		args = map[string]any{"task": task.Name, "job": a.Job}
		w.emit(chromeEvent{Name: what, Phase: "i", Scope: "t", Time: now + held, Thread: core + 1, Args: args})
	}
}

// emitRatio sets the counter to 0 when a slot has no ratio, because a viewer holds a counter at its last value.
func (w *chromeWriter) emitRatio(now float64, ratio *float64) {
	if ratio != nil || w.hasRatio {
		args := map[string]any{"percent": 100 * *cmp.Or(ratio, new(0.0))}
		w.emit(chromeEvent{Name: w.Level + " miss ratio", Phase: "C", Time: now, Args: args})
	}
	w.hasRatio = ratio != nil
}

// writeArrows starts each arrow just before its quantum ends, since a viewer ties it to the slice that it starts in.
func (w *chromeWriter) writeArrows() {
	for i, arrow := range w.Arrows(0, len(w.Slots)) {
		start := (float64(arrow.From.Slot) + 0.999*w.Used(arrow.From.Activity)) * w.slotLength
		end := float64(arrow.To.Slot) * w.slotLength
		w.emit(chromeEvent{
			Name: "after", Category: "edge", ID: i + 1, Args: map[string]any{},
			Phase: "s", Time: start, Thread: arrow.From.Core + 1,
		})
		w.emit(chromeEvent{
			Name: "after", Category: "edge", ID: i + 1, Args: map[string]any{},
			Phase: "f", Time: end, Thread: arrow.To.Core + 1, BindingPoint: "e",
		})
	}
}

// writeLocks gives a track to each task that holds a lock or waits for one.
func (w *chromeWriter) writeLocks() {
	if len(w.Locks) > 0 {
		w.emitName("process", lockTracks, 0, "locks")
	}
	hasTrack := map[int]bool{}
	for _, e := range w.Locks {
		if !hasTrack[e.Task] {
			hasTrack[e.Task] = true
			w.emitName("thread", lockTracks, e.Task+1, w.Tasks[e.Task].Name)
		}
		from, to := report.InQuanta(e)
		w.emit(chromeEvent{
			Name: e.State + " " + e.Lock, Phase: "X", Time: from * w.slotLength, Duration: (to - from) * w.slotLength,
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
