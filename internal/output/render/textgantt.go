package render

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/report"
)

const (
	cellWidth = 3
	// longestOverhang limits the room given to shifted windows after the last slot.
	longestOverhang = 4
)

// runLetter returns the letter that stands for a quantum in every kind of Gantt chart.
func runLetter(run report.SlotRun) byte {
	switch {
	case run.Aborted:
		return 'A'
	case run.Spins:
		return 'S'
	case run.Overrun:
		return 'O'
	case run.Urgent:
		return 'U'
	case run.Early:
		return 'E'
	}
	return 'X'
}

func taskLabel(g *report.Gantt, task int) string {
	t := g.Tasks[task]
	label := fmt.Sprintf("%s %d/%d", t.Name, t.Cost, t.Period)
	if t.Group != "" {
		label += " (" + t.Group + ")"
	}
	return label
}

// lockLanes returns a line for each lock that a task holds or waits for in slots [from, to).
func lockLanes(g *report.Gantt, task, from, to int) (locks []string, lanes map[string][]byte) {
	lanes = map[string][]byte{}
	for _, e := range g.Locks {
		start, end := report.InQuanta(e)
		if e.Task != task || end <= float64(from) || start >= float64(to) {
			continue
		}
		if lanes[e.Lock] == nil {
			locks = append(locks, e.Lock)
			lanes[e.Lock] = bytes.Repeat([]byte{' '}, (to-from)*cellWidth)
		}
		fill := byte('o')
		if e.State == "holds" {
			fill = '='
		}
		lane := lanes[e.Lock]
		first := max(0, int((start-float64(from))*cellWidth))
		for column := first; column < len(lane) && float64(column) < (end-float64(from))*cellWidth; column++ {
			lane[column] = fill
		}
	}
	return locks, lanes
}

func afterLabel(g *report.Gantt, task int) string {
	if g.Predecessors == nil || len(g.Predecessors[task]) == 0 {
		return ""
	}
	var names []string
	for _, before := range g.Predecessors[task] {
		names = append(names, g.Tasks[before].Name)
	}
	return "<- " + fault.SomeOf(names)
}

// visibleSlots returns the slots that a picture with room for this many shows, with a note if those are not all.
func visibleSlots(g *report.Gantt, room int) (from, to int, note string) {
	from, to = g.VisibleSlots(room)
	if to-from < len(g.Slots) {
		note = fmt.Sprintf("slots %d to %d of %d", from, to-1, len(g.Slots))
	}
	return from, to, note
}

// gantt writes a chart in bands, each as wide as the terminal. A summary has one band, and --details has as many
// as maxSlots needs.
func (w *textWriter) gantt(g *report.Gantt) {
	const longestLabel, maxSlots = 30, 240
	width := 0
	for task := range g.Tasks {
		width = max(width, 4, uniseg.StringWidth(shorten(taskLabel(g, task), longestLabel)))
	}
	band := min(maxSlots, max(10, (w.Width-width-2*len(gutter))/cellWidth))
	room := band
	if w.Depth == report.Detailed {
		room = maxSlots
	}
	first, last, note := visibleSlots(g, room)
	for from := first; from < last; from += band {
		if from > first {
			w.line("")
		}
		w.band(g, from, min(from+band, last), width, band)
	}
	if !w.hasLegend {
		w.line("  [--] window  X runs  E early  U urgent  ... before its window  ~~~ late")
	}
	w.hasLegend = true
	if len(g.Locks) > 0 {
		w.line("  === holds the lock  ooo waits for it  S spins")
	}
	if note != "" {
		w.line("  The chart shows " + note + "; --from moves it.")
	}
}

func (w *textWriter) band(g *report.Gantt, from, to, width, room int) {
	row := func(label, cells string) {
		label = shorten(label, width)
		w.line(gutter + label + padding(label, width) + gutter + cells)
	}
	row("slot", ruler(from, to))
	if to == len(g.Slots) {
		to = min(to+min(g.Shift, longestOverhang), from+room)
	}
	for task, lanes := range g.Lanes(from, to) {
		label := taskLabel(g, task)
		for _, lane := range lanes {
			row(label, drawLane(lane, from, to))
			label = ""
		}
		locks, episodes := lockLanes(g, task, from, to)
		for _, lock := range locks {
			row(gutter+lock, string(episodes[lock]))
		}
		if after := afterLabel(g, task); after != "" && len(lanes) > 0 {
			w.line(shorten(gutter+gutter+after, w.Width))
		}
	}
}

// ruler numbers as many slots as there is room for.
func ruler(from, to int) string {
	var text strings.Builder
	for slot := from; slot < to; slot++ {
		if column := (slot-from)*cellWidth + 1; to <= 100 || slot%5 == 0 && slot+2 < to {
			text.WriteString(padding(text.String(), column) + fmt.Sprint(slot))
		}
	}
	return text.String()
}

func drawLane(lane []report.Window, from, to int) string {
	cells := bytes.Repeat([]byte{' '}, (to-from)*cellWidth)
	put := func(slot, column int, c byte) {
		if from <= slot && slot < to {
			cells[(slot-from)*cellWidth+column] = c
		}
	}
	for _, window := range lane {
		start, end := window.Span()
		for slot := max(start, from); slot < min(end, to); slot++ {
			fill := byte('-')
			if slot < window.Release {
				fill = '.'
			} else if slot >= window.Deadline {
				fill = '~'
			}
			for column := range cellWidth {
				put(slot, column, fill)
			}
		}
		put(window.Release, 0, '[')
		put(window.Deadline-1, cellWidth-1, ']')
		for _, run := range window.Runs {
			put(run.Slot, 1, runLetter(run))
		}
	}
	return string(cells)
}
