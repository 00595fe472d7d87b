package workloads

import (
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// buffers are what a node of a graph reads from its predecessors and writes for its successors.
type buffers struct {
	inputs, outputs []extent
	// due is what comes before any more of the task's own work, and owesOutput what comes after.
	due        []extent
	owesOutput bool
	job        int64
	// The tasks that buffers join are in one address space, in which this keeps each one's own data apart.
	displacement units.Addr
	line         units.Addr
	instructions uint32
	batch        []Access
}

type extent struct {
	from, to units.Addr
	op       Op
}

func newBuffers(s Spec, task taskmap.Task, line units.Bytes) *buffers {
	if task.Room == task.Space && task.Output.Bytes == 0 && len(task.Inputs) == 0 {
		return nil
	}
	b := &buffers{line: units.Addr(line), instructions: uint32(1 + s.Compute), displacement: somePage('r', task.Room)}
	for _, input := range task.Inputs {
		// The members of a stage start at different places, as if each had its part to do first.
		whole := extentOf(input, Load)
		split := whole.from + (whole.to-whole.from)/b.line*units.Addr(task.Member)/units.Addr(task.Members)*b.line
		b.inputs = append(b.inputs, extent{split, whole.to, Load}, extent{whole.from, split, Load})
	}
	b.outputs = []extent{extentOf(task.Output, Store)}
	return b
}

// somePage returns the start of some page early in a region.
func somePage(kind uint64, number int) units.Addr {
	const grain = 1 << 12
	place := rng.New(kind, uint64(number))
	return units.Addr(place.Below(uint64(regionSize/16/grain))) * grain
}

func extentOf(buffer taskmap.Buffer, op Op) extent {
	from := bufferRegion + somePage('b', buffer.Writer)
	return extent{from, from + units.Addr(buffer.Bytes), op}
}

// Enter comes before Resume. It says which job the quantum belongs to, and whether that has its cost with it.
// Work that does not repeat by job has no last access, so its output is written first in the job's last quantum.
func (s *Stream) Enter(job int64, isLast bool) {
	b := s.buffers
	if b == nil {
		return
	}
	if job != b.job {
		b.job, b.owesOutput, b.due = job, s.repeat == "job", append(b.due, b.inputs...)
	}
	if isLast && s.repeat != "job" {
		b.due = append(b.due, b.outputs...)
	}
}

func (s *Stream) nextWithBuffers() ([]Access, error) {
	b := s.buffers
	if batch := b.next(); len(batch) > 0 {
		return batch, nil
	}
	batch, err := s.nextOwn()
	for i := range batch {
		batch[i].Addr += b.displacement
	}
	if len(batch) == 0 && b.owesOutput && s.Stop() == 0 {
		b.owesOutput, b.due = false, append(b.due, b.outputs...)
		return b.next(), err
	}
	return batch, err
}

func (b *buffers) next() []Access {
	b.batch = b.batch[:0]
	for len(b.due) > 0 && len(b.batch) < patternBatch {
		if e := &b.due[0]; e.from < e.to {
			b.batch = append(b.batch, Access{Addr: e.from, Instructions: b.instructions, Op: e.op})
			e.from += b.line
		} else {
			b.due = b.due[1:]
		}
	}
	return b.batch
}

// abandon returns how many lines were left.
func (b *buffers) abandon() (left int64) {
	if b.owesOutput {
		b.due = append(b.due, b.outputs...)
	}
	for _, e := range b.due {
		left += int64((e.to + b.line - 1 - e.from) / b.line)
	}
	b.due, b.owesOutput = nil, false
	return left
}
