package workloads

import (
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// buffers are the data that a node of a task graph reads from its predecessors and writes for its successors.
type buffers struct {
	inputs, outputs []extent
	// queued is what must be accessed before any more of the task's own work.
	queued []extent
	// owesOutput says that the outputs are still to be written, after the task's own work.
	owesOutput bool
	job        int64
	// Tasks that are joined by buffers share one address space. displacement is added to the addresses
	// of this task's own work, which keeps its data apart from the others'.
	displacement units.Addr
	line         units.Addr // the line size
	instructions uint32     // for each access
	batch        []Access
}

// An extent is a range of addresses, each line of which is loaded or stored once.
type extent struct {
	from, to units.Addr
	op       Op
}

func newBuffers(s Spec, task taskmap.Task, line units.Bytes) *buffers {
	if task.GroupSpace == task.Space && task.Output.Bytes == 0 && len(task.Inputs) == 0 {
		return nil
	}
	b := &buffers{
		line:         units.Addr(line),
		instructions: uint32(1 + s.Compute),
		displacement: scatteredPage('r', task.GroupSpace),
		outputs:      []extent{extentOf(task.Output, Store)},
	}
	for _, input := range task.Inputs {
		// Each member of a group starts at another line and wraps around, as if it did its own part first.
		whole := extentOf(input, Load)
		lines := (whole.to - whole.from) / b.line
		start := whole.from + lines*units.Addr(task.Member)/units.Addr(task.Members)*b.line
		b.inputs = append(b.inputs, extent{start, whole.to, Load}, extent{whole.from, start, Load})
	}
	return b
}

// scatteredPage hashes a label and a number to the offset of a page in the first sixteenth of a region.
func scatteredPage(label uint64, number int) units.Addr {
	const pageSize = 1 << 12
	random := rng.New(label, uint64(number))
	return units.Addr(random.Below(uint64(regionSize/16/pageSize))) * pageSize
}

func extentOf(buffer taskmap.Buffer, op Op) extent {
	from := bufferRegion + scatteredPage('b', buffer.Writer)
	return extent{from, from + units.Addr(buffer.Bytes), op}
}

// EnterJob must be called before Resume. It says which job the quantum belongs to, and whether the job
// ends with this quantum. A new job first reads its inputs. Work that does not repeat by job has
// no last access to follow with the output, so it writes the output at the start of the job's last quantum.
func (s *Stream) EnterJob(job int64, isLast bool) {
	b := s.buffers
	if b == nil {
		return
	}
	if job != b.job {
		b.job = job
		b.owesOutput = s.repeat == "job"
		b.queued = append(b.queued, b.inputs...)
	}
	if isLast && s.repeat != "job" {
		b.queued = append(b.queued, b.outputs...)
	}
}

// nextWithBuffers returns the queued accesses first, then the task's own work, and then its output.
func (s *Stream) nextWithBuffers() ([]Access, error) {
	b := s.buffers
	batch := b.next()
	if len(batch) > 0 {
		return batch, nil
	}
	batch, err := s.nextOwn()
	for i := range batch {
		batch[i].Addr += b.displacement
	}
	if len(batch) == 0 && b.owesOutput && s.StopNumber() == 0 {
		b.owesOutput = false
		b.queued = append(b.queued, b.outputs...)
		return b.next(), err
	}
	return batch, err
}

// next takes a batch of accesses off the queue.
func (b *buffers) next() []Access {
	b.batch = b.batch[:0]
	for len(b.queued) > 0 && len(b.batch) < patternBatch {
		if e := &b.queued[0]; e.from < e.to {
			b.batch = append(b.batch, Access{Addr: e.from, Instructions: b.instructions, Op: e.op})
			e.from += b.line
		} else {
			b.queued = b.queued[1:]
		}
	}
	return b.batch
}

// abandon drops the queue and any output that is owed, and returns how many lines they had.
func (b *buffers) abandon() (left int64) {
	if b.owesOutput {
		b.queued = append(b.queued, b.outputs...)
	}
	for _, e := range b.queued {
		left += int64((e.to + b.line - 1 - e.from) / b.line)
	}
	b.queued = nil
	b.owesOutput = false
	return left
}
