package recording

import (
	"encoding/binary"
	"math"

	"github.com/spreadsim/spreadsim/units"
)

// Periodic describes the threads of a program that was recorded by its periods. Each call of such a thread is a job.
type Periodic struct {
	// Tasks are in the order of their threads.
	Tasks []Task
	// Notes say how the periods were found, and why the program's other threads are no tasks.
	Notes []string
	// Inherits says that a lock's holder is to inherit the priorities of its waiters.
	Inherits bool
}

// Task is a thread that runs in jobs.
type Task struct {
	Thread uint64
	Name   string
	// Period is the least gap if the Arrivals are listed, and the Offset is then 0.
	Period, Offset units.Duration
	Arrivals       []units.Duration
	Scheduling
}

// Scheduling is what a program has asked of Linux for a thread.
type Scheduling struct {
	Policy Policy
	// Priority is from 1 up to the highest, 99, under SchedFIFO and SchedRR. Under the others Nice is from -20, the
	// highest, to 19.
	Priority, Nice int
	Reservation    Reservation
	// The thread may run on CPUCount CPUs, of which FirstCPU has the lowest number. A count of 0 stands for all.
	FirstCPU, CPUCount int
}

// Reservation holds the parameters of SchedDeadline.
type Reservation struct {
	Runtime, Deadline, Period units.Duration
}

// Policy is a scheduling policy, by Linux's number.
type Policy uint8

// The real-time policies. Any other shares the time that they leave.
const (
	SchedFIFO     Policy = 1
	SchedRR       Policy = 2
	SchedDeadline Policy = 6
)

// An entry in a chunk of tasks starts with one of these tags. An arrival belongs to the task before it.
const (
	noteTag = iota
	taskTag
	arrivalTag
	inheritsTag
)

// niceBias makes a nice value a number from 0.
const niceBias = 20

// WritePeriodic has Close write the description of the tasks, unless that is nil.
func (w *Writer) WritePeriodic(periodic *Periodic) { w.periodic = periodic }

func (w *Writer) flushPeriodic() {
	if w.periodic == nil {
		return
	}
	var content []byte
	startEntry := func(tag byte) {
		if len(content) > largestChunk/4 {
			w.writeChunk(chunkHeader{kind: periodicChunk}, content)
			content = content[:0]
		}
		content = append(content, tag)
	}
	if w.periodic.Inherits {
		startEntry(inheritsTag)
	}
	for _, note := range w.periodic.Notes {
		startEntry(noteTag)
		content = appendLabel(content, note)
	}
	for i := range w.periodic.Tasks {
		task := &w.periodic.Tasks[i]
		startEntry(taskTag)
		content = appendTask(content, task)
		for _, arrival := range task.Arrivals {
			startEntry(arrivalTag)
			content = binary.AppendUvarint(content, uint64(arrival))
		}
	}
	w.writeChunk(chunkHeader{kind: periodicChunk}, content)
}

func appendTask(b []byte, t *Task) []byte {
	b = binary.AppendUvarint(b, t.Thread)
	b = appendLabel(b, t.Name)
	r := t.Reservation
	for _, time := range []units.Duration{t.Period, t.Offset, r.Runtime, r.Deadline, r.Period} {
		b = binary.AppendUvarint(b, uint64(time))
	}
	for _, n := range []int{int(t.Policy), t.Priority, t.Nice + niceBias, t.FirstCPU, t.CPUCount} {
		b = binary.AppendUvarint(b, uint64(n))
	}
	return b
}

func (s *scanner) duration() units.Duration { return units.Duration(s.varint(math.MaxInt64 / 2)) }

func (s *scanner) task() (t Task) {
	const highestPriority, mostCPUs = 99, 1 << 16
	t.Thread = s.varint(math.MaxInt32)
	t.Name = s.text(longestLabel)
	t.Period = s.duration()
	t.Offset = s.duration()
	t.Reservation = Reservation{Runtime: s.duration(), Deadline: s.duration(), Period: s.duration()}
	t.Policy = Policy(s.varint(math.MaxUint8))
	t.Priority = int(s.varint(highestPriority))
	t.Nice = int(s.varint(2*niceBias-1)) - niceBias
	t.FirstCPU = int(s.varint(mostCPUs))
	t.CPUCount = int(s.varint(mostCPUs))
	if t.Period == 0 {
		s.fail()
	}
	return t
}

// takePeriodic adds the current chunk's entries to the totals, for a caller that wants what the file ends with.
func (r *Reader) takePeriodic() error {
	// mostBytes bounds the memory that a file can ask for.
	const mostBytes = 1 << 25
	if r.Waits == nil {
		return nil
	}
	if err := r.decompress(); err != nil {
		return err
	}
	if r.totals.Periodic == nil {
		r.totals.Periodic = &Periodic{}
		r.periodicBytes = 0
	}
	r.periodicBytes += len(r.content)
	if r.periodicBytes > mostBytes {
		return errMalformed
	}
	p := r.totals.Periodic
	s := &scanner{rest: r.content}
	for len(s.rest) > 0 {
		switch tag := s.byte(); {
		case tag == noteTag:
			p.Notes = append(p.Notes, s.text(longestLabel))
		case tag == inheritsTag:
			p.Inherits = true
		case tag == taskTag:
			p.Tasks = append(p.Tasks, s.task())
		case tag == arrivalTag && len(p.Tasks) > 0:
			last := &p.Tasks[len(p.Tasks)-1]
			last.Arrivals = append(last.Arrivals, s.duration())
		default:
			s.fail()
		}
	}
	if s.failed {
		return errMalformed
	}
	return nil
}
