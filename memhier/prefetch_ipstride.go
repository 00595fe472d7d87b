package memhier

import "github.com/spreadsim/spreadsim/units"

func init() {
	RegisterPrefetcher("ip-stride", ipStrideParameters{Entries: 256, Distance: 1}, newIPStride)
}

type ipStrideParameters struct {
	Entries  int `json:"stride_entries" range:"1..65536" doc:"Entries in the table of instructions."`
	Distance int `json:"stride_distance" range:"1..64" doc:"How many strides ahead the first prefetched line lies."`
}

// ipStride follows the stride of each load and store instruction in a reference prediction table (Chen and Baer,
// 1995), so streams do not disturb one another however close they lie.
type ipStride struct {
	table            []ipStrideEntry // direct-mapped
	distance, degree int
}

// An ipStrideKey names a stream. The prefetches that an instruction triggers in a level above run ahead of its own
// accesses, and so are a stream of their own.
type ipStrideKey struct {
	ip         units.Addr
	task       int
	isPrefetch bool
}

type ipStrideEntry struct {
	key    ipStrideKey
	last   Line
	stride Line // A negative stride wraps around.
	state  ipStrideState
}

type ipStrideState uint8

const (
	ipStrideEmpty ipStrideState = iota
	ipStrideInitial
	ipStrideTransient
	ipStrideSteady
	ipStrideNoPrediction
)

func newIPStride(c Cache, p ipStrideParameters) Prefetcher {
	return &ipStride{table: make([]ipStrideEntry, p.Entries), distance: p.Distance, degree: c.Degree}
}

func (s *ipStride) UsesIP() bool { return true }

func (s *ipStride) Access(r Request, _ Outcome, lines []Line) []Line {
	// A fetch has the address of the instruction, and would break the stride of that instruction's data.
	if r.Kind == InstructionFetch {
		return lines
	}
	key := ipStrideKey{ip: r.IP, task: r.Task, isPrefetch: r.Kind == PrefetchFromAbove}
	entry := &s.table[s.indexOf(key)]
	if entry.state == ipStrideEmpty || entry.key != key {
		*entry = ipStrideEntry{key: key, last: r.Line, state: ipStrideInitial}
		return lines
	}
	// An instruction that walks through a line in small steps has a stride of one line.
	if r.Line == entry.last {
		return lines
	}
	entry.train(r.Line)
	if entry.state == ipStrideSteady {
		for i := range s.degree {
			lines = append(lines, r.Line+Line(s.distance+i)*entry.stride)
		}
	}
	return lines
}

func (s *ipStride) Fill(Request, units.Cycle) {}

func (s *ipStride) indexOf(key ipStrideKey) uint64 {
	const multiplier = 0x9e3779b97f4a7c15 // of Fibonacci hashing
	number := 2 * uint64(key.ip)
	if key.isPrefetch {
		number++
	}
	hash := number * multiplier >> 32
	return hash * uint64(len(s.table)) >> 32
}

func (e *ipStrideEntry) train(next Line) {
	stride := next - e.last
	e.last = next
	switch {
	case stride == e.stride && e.state == ipStrideNoPrediction:
		e.state = ipStrideTransient
	case stride == e.stride:
		e.state = ipStrideSteady
	case e.state == ipStrideSteady:
		// The stride outlasts one jump, such as that to the next row of a matrix.
		e.state = ipStrideInitial
	case e.state == ipStrideInitial:
		e.state = ipStrideTransient
		e.stride = stride
	default:
		e.state = ipStrideNoPrediction
		e.stride = stride
	}
}
