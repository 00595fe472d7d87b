package importer

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// neutralValues are those at which an attribute that is not modelled changes nothing. For any other it is 0.
var neutralValues = map[string][]string{
	"speed":    {"1", "1.0"},
	"base_cpi": {"1", "1.0"},
	"mix":      {"0.5"},
	"etm":      {"wcet"},
	"use_wcet": {"true", "yes"},
}

const (
	maxXMLDepth   = 32
	maxAttributes = 100
)

// An element is an XML tag. Reading an attribute removes it, so those that remain have not been imported.
type element struct {
	tag, place string
	attributes []xml.Attr
	problems   *fault.List
}

// take removes an attribute and returns its value, or "" if it is absent.
func (e *element) take(name string) string {
	i := slices.IndexFunc(e.attributes, func(a xml.Attr) bool { return strings.EqualFold(a.Name.Local, name) })
	if i < 0 {
		return ""
	}
	value := strings.TrimSpace(e.attributes[i].Value)
	e.attributes = slices.Delete(e.attributes, i, i+1)
	return value
}

// number returns nil for an absent or bad value.
func (e *element) number(name, text string) *big.Rat {
	if text == "" {
		return nil
	}
	value, err := number.Exact(text)
	if err != nil || value.Sign() < 0 {
		e.problems.AddAt(e.place, name, "%q is not a number from 0 up", text)
		return nil
	}
	// Floats print noise, as in 0.30000000000000004.
	nearest, _ := value.Float64()
	value.SetString(strconv.FormatFloat(nearest, 'g', 14, 64))
	return value
}

func (e *element) milliseconds(name, text string) *big.Rat {
	if value := e.number(name, text); value != nil {
		return inNanoseconds(value, "ms")
	}
	return nil
}

func (e *element) time(name string) *big.Rat { return e.milliseconds(name, e.take(name)) }

// simSoReader holds what a file has shown so far.
type simSoReader struct {
	*taskSet
	problems  fault.List
	scheduler string
	// By task: the period as the file states it, and the processor's id if it is given.
	periods     []*big.Rat
	processorOf []string
	processors  []string  // their ids
	aborts      bool      // SimSo would abort some task's jobs at their deadlines
	omitted     omissions // what the file says and the experiment cannot
	names       map[string]bool
}

func (s *taskSet) readSimSo(text string) error {
	decoder := newXMLDecoder(text)
	r := simSoReader{taskSet: s, names: map[string]bool{}}
	for depth := 0; ; {
		line, _ := decoder.InputPos()
		place := fmt.Sprintf("%s:%d", s.name, line)
		token, err := decoder.Token()
		start, opens := token.(xml.StartElement)
		switch _, closes := token.(xml.EndElement); {
		case errors.Is(err, io.EOF):
			if len(r.problems) == 0 {
				r.finish()
			}
			return r.problems.Err()
		case err != nil:
			return fault.At(place, "%v", err)
		case closes:
			depth--
		case !opens:
			if data, isText := token.(xml.CharData); isText && strings.TrimSpace(string(data)) != "" {
				r.omitted.addAt("the text between tags", place)
			}
		case depth == 0 && start.Name.Local != "simulation":
			return fault.At(place, "the root element is <%s>, and a SimSo file's is <simulation>", start.Name.Local)
		case depth == maxXMLDepth || len(s.tasks) > sched.MaxTasks || len(start.Attr) > maxAttributes:
			return fault.At(place, "the file passes the limits of %d levels, %d tasks or %d attributes",
				maxXMLDepth, sched.MaxTasks, maxAttributes)
		default:
			depth++
			r.read(&element{start.Name.Local, place, start.Attr, &r.problems})
		}
	}
}

func (r *simSoReader) read(e *element) {
	switch e.tag {
	case "simulation":
		r.readDuration(e)
	case "sched":
		r.readScheduler(e)
	case "processor":
		r.cores++
		r.processors = append(r.processors, e.take("id"))
	case "processors", "tasks", "caches":
	case "task":
		r.readTask(e)
	case "field":
		// Only a scheduler's fields have values; the others declare attributes.
		if e.take("value") != "" {
			r.drop("the scheduler's field " + e.take("name"))
		}
		return
	default:
		r.drop("<" + e.tag + ">")
		return
	}
	e.take("id")
	for _, a := range e.attributes {
		if !isNeutral(a) {
			r.drop(a.Name.Local + " of <" + e.tag + ">")
		}
	}
}

func (r *simSoReader) readDuration(e *element) {
	if r.duration != nil {
		r.problems.AddAt(e.place, "", "the file holds a second <simulation>; give each a file of its own")
	}
	cycles := e.number("duration", e.take("duration"))
	perMs := e.number("cycles_per_ms", cmp.Or(e.take("cycles_per_ms"), "1000000"))
	switch {
	case cycles == nil || perMs == nil:
	case perMs.Sign() == 0:
		r.drop("duration of <simulation>")
	default:
		r.duration = inNanoseconds(cycles.Quo(cycles, perMs), "ms")
	}
}

// readScheduler takes the last scheduler that the file names, and a class rather than a className.
func (r *simSoReader) readScheduler(e *element) {
	for _, attribute := range []string{"className", "class"} {
		name := e.take(attribute)
		if name == "" {
			continue
		}
		if r.scheduler != "" && r.scheduler != name {
			r.drop(fmt.Sprintf("the other scheduler \"%s\"", r.scheduler))
		}
		r.scheduler = name
	}
}

// isNeutral reports whether leaving an attribute out changes nothing.
func isNeutral(a xml.Attr) bool {
	if values, isListed := neutralValues[a.Name.Local]; isListed {
		return a.Value == "" || slices.Contains(values, a.Value)
	}
	value, err := strconv.ParseFloat(a.Value, 64)
	return a.Value == "" || err == nil && value == 0
}

// drop adds to the list of what is not imported.
func (r *simSoReader) drop(what string) { r.omitted.add(what) }

func (r *simSoReader) readTask(e *element) {
	before := len(r.problems)
	t := task{
		place:    e.place,
		name:     cmp.Or(e.take("name"), fmt.Sprint("t", len(r.tasks))),
		cost:     e.time("WCET"),
		period:   e.time("period"),
		deadline: e.time("deadline"),
		offset:   e.time("activationDate"),
	}
	statedPeriod := t.period
	kind := strings.ToLower(e.take("task_type"))
	dates := e.take("list_activation_dates")
	if text := e.take("priority"); text != "" {
		var err error
		t.filePriority, err = number.Exact(text)
		if err != nil {
			r.problems.AddAt(e.place, "priority", "%v", err)
		}
	}
	// Older files have this attribute in place of task_type. Beside task_type it stays unread, and so is named.
	if kind == "" && e.take("periodic") == "no" {
		kind = "aperiodic"
	}
	if strings.Contains(t.name, textfile.Unknown) {
		r.problems.AddAt(e.place, "name", "the name %s, or give --encoding", textfile.UnknownCause)
	}
	switch kind {
	case "", "periodic":
		if dates != "" {
			r.drop("list_activation_dates of a periodic <task>")
		}
	case "aperiodic":
		r.note("Not carried over: the aperiodic task %q. SimSo starts its jobs only through another task's "+
			"followed_by, and ignores its activation dates.", t.name)
		return
	case "sporadic":
		r.readArrivals(e, &t, dates)
		if len(t.arrivals) == 0 {
			r.note("Not carried over: the %s task %q, which lists no activation dates.", kind, t.name)
			return
		}
	default:
		r.problems.AddAt(e.place, "task_type", "%q is not Periodic, Sporadic or APeriodic", kind)
	}
	if len(r.problems) == before && !t.hasCostAndPeriod() {
		r.problems.AddAt(e.place, "", "task %q needs a WCET and a period above 0", t.name)
	}
	if r.names[t.name] {
		unique := fmt.Sprint(t.name, " #", len(r.tasks)+1)
		r.note("A second task is named %q; it becomes %q.", t.name, unique)
		t.name = unique
	}
	r.names[t.name] = true
	r.tasks = append(r.tasks, t)
	r.periods = append(r.periods, cmp.Or(statedPeriod, t.period))
	r.processorOf = append(r.processorOf, e.take("cpu"))
	// SimSo aborts unless the file says otherwise.
	r.aborts = r.aborts || cmp.Or(e.take("abort_on_miss"), "yes") == "yes"
}

// readArrivals reads a sporadic task's activation dates. It shortens the period to the least gap between them, since
// an experiment's arrivals must lie at least a period apart.
func (r *simSoReader) readArrivals(e *element, t *task, dates string) {
	for date := range strings.FieldsFuncSeq(dates, func(c rune) bool { return c == ',' || c == ' ' }) {
		if at := e.milliseconds("list_activation_dates", date); at != nil {
			t.arrivals = append(t.arrivals, at)
		}
	}
	slices.SortFunc(t.arrivals, (*big.Rat).Cmp)
	if t.offset != nil && t.offset.Sign() > 0 {
		r.drop("activationDate of a sporadic <task>")
	}
	t.offset = nil
	if t.period == nil || t.period.Sign() == 0 {
		t.period = t.deadline
	}
	stated := t.period
	t.deadline = cmp.Or(t.deadline, stated)
	for i := 1; i < len(t.arrivals); i++ {
		if gap := new(big.Rat).Sub(t.arrivals[i], t.arrivals[i-1]); t.period == nil || gap.Cmp(t.period) < 0 {
			t.period = gap
		}
	}
	if t.period != stated {
		r.note("The period of %q becomes %s, the least gap between its activation dates.",
			t.name, r.formatTime(t.period))
	}
}
