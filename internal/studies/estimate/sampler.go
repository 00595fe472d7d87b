package estimate

import (
	"bytes"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/llclog"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

const (
	// intervalLength is the length of an interval, and so of a window.
	intervalLength units.Instructions = 20_000
	// leadIn is how many intervals run untimed before a window, to fill the pipeline and train the prefetchers.
	leadIn = 1
	// A long run has between half of mostWindows and all of them.
	mostWindows = 300
	// These bound an interval's size. That of an average one is 1,650.
	leastSize, largestSize = 150, 40_000
)

// A Span is a series of intervals that is run in one go: one or more windows, each with its lead-in.
type Span struct {
	// First is the index of its first interval in the log, and Start the number of instructions before that.
	First     int64              `json:"first"`
	Start     units.Instructions `json:"start"`
	Intervals []SpanInterval     `json:"intervals"`
}

// A SpanInterval is a window, or a part of a lead-in.
type SpanInterval struct {
	Instructions units.Instructions `json:"instructions"`
	// Weight is the inverse of the chance with which the window was drawn, and 0 for a lead-in.
	Weight float64 `json:"weight,omitempty"`
	// Cycles is what the interval takes in a span on the full run's machine, and Excess is how much more traffic it
	// has there than in the log.
	Cycles units.Cycle    `json:"cycles"`
	Excess llclog.Traffic `json:"excess,omitzero"`
}

func (s *Span) end() units.Instructions {
	end := s.Start
	for _, interval := range s.Intervals {
		end += interval.Instructions
	}
	return end
}

// A sampler draws windows while the run goes on, without knowing its length. It lays the intervals end to end on a
// line, each as long as its size, and takes those that hold a multiple of the spacing. When it has too many, it
// doubles the spacing. That is systematic sampling with probability proportional to size.
//
// An interval's size has three parts. Its requests bound how many more misses a smaller LLC can have in it, and its
// transfers to and from memory bound how many fewer a larger one can have. A constant gives a quiet interval a chance.
type sampler struct {
	spacing, position              int64
	requests, transfers, intervals int64 // so far
	windows                        []window
	// recent holds the current interval and those of its lead-in, the oldest first.
	recent []*recentInterval

	scratch io.Writer
	written int64 // bytes
	// These are buffers for one snapshot.
	snapshot llclog.Snapshot
	encoder  *llclog.Writer
	encoded  bytes.Buffer
}

type recentInterval struct {
	index               int64
	start, instructions units.Instructions
	private             memhier.PrivateCaches // at its start
}

type window struct {
	from, to int64 // on the sampler's line
	span     Span  // of this window alone
	private  extent
}

// An extent is where a snapshot lies among those that the sampler has written.
type extent struct{ offset, size int64 }

// newSampler returns a sampler that writes the private caches of each window that it draws to scratch. Most of those
// windows are dropped later, so in memory their snapshots would be a run's largest garbage.
func newSampler(seed uint64, scratch io.Writer) *sampler {
	random := rng.New(seed, 'e')
	s := &sampler{spacing: 1, position: int64(random.Below(1 << 48)), scratch: scratch}
	s.encoder = llclog.NewWriter(&s.encoded)
	return s
}

// startInterval notes the start of a measured interval.
func (s *sampler) startInterval(index int64, start units.Instructions, log *memhier.Log) {
	next := &recentInterval{}
	if len(s.recent) > leadIn {
		next = s.recent[0] // Its memory is used again.
		s.recent = slices.Delete(s.recent, 0, 1)
	}
	next.index = index
	next.start = start
	// The copy is needed only if this interval can be a window or a lead-in.
	if !s.isPassedOver(window{from: s.position, to: s.position + (leadIn+1)*largestSize}) {
		log.CopyPrivateCaches(&next.private)
	}
	s.recent = append(s.recent, next)
}

// endInterval decides whether the current interval is a window.
func (s *sampler) endInterval(ended *llclog.Summary) error {
	s.recent[len(s.recent)-1].instructions = ended.Instructions
	s.requests += ended.Requests
	transfers := ended.Traffic.DemandMisses + ended.Traffic.Others
	s.transfers += transfers
	s.intervals++
	drawn := window{from: s.position}
	size := s.perMilleOfMean(ended.Requests, s.requests) + s.perMilleOfMean(transfers, s.transfers)/2 + leastSize
	s.position += min(size, largestSize)
	drawn.to = s.position
	if s.isPassedOver(drawn) {
		return nil
	}
	first := s.recent[0]
	first.private.List(&s.snapshot)
	_ = s.encoder.WriteSnapshot(&s.snapshot) // Writing to a buffer cannot fail.
	size, err := s.encoded.WriteTo(s.scratch)
	if err != nil {
		return err
	}
	drawn.private = extent{s.written, size}
	s.written += size
	drawn.span = Span{First: first.index, Start: first.start}
	for _, interval := range s.recent {
		drawn.span.Intervals = append(drawn.span.Intervals, SpanInterval{Instructions: interval.instructions})
	}
	s.windows = append(s.windows, drawn)
	for len(s.windows) > mostWindows {
		s.spacing *= 2
		s.windows = slices.DeleteFunc(s.windows, s.isPassedOver)
	}
	return nil
}

func (s *sampler) perMilleOfMean(count, sum int64) int64 {
	return int64(1000 * float64(count) * float64(s.intervals) / float64(max(1, sum)))
}

func (s *sampler) isPassedOver(w window) bool { return w.from/s.spacing == w.to/s.spacing }

// spans returns the windows, joined where they touch, and the private caches at the start of each span.
func (s *sampler) spans() (spans []Span, private []extent) {
	for _, w := range s.windows {
		intervals := w.span.Intervals
		intervals[len(intervals)-1].Weight = max(1, float64(s.spacing)/float64(w.to-w.from))
		if len(spans) > 0 {
			last := &spans[len(spans)-1]
			if overlap := last.First + int64(len(last.Intervals)) - w.span.First; overlap >= 0 {
				last.Intervals = append(last.Intervals, intervals[overlap:]...)
				continue
			}
		}
		spans = append(spans, w.span)
		private = append(private, w.private)
	}
	return spans, private
}
