package workloads

import (
	"math/bits"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

// A synthetic task's address space has five regions, the first of which holds the shared data. The private
// and the hot region have memberSpan bytes for each member of the group.
const (
	regionSize    units.Addr = 1 << 60
	privateRegion            = 1 * regionSize
	hotRegion                = 2 * regionSize
	codeRegion               = 3 * regionSize
	bufferRegion             = 4 * regionSize
	memberSpan    units.Addr = 1 << 44
)

var regionNames = [...]string{"shared data", "private data", "hot lines", "code", "buffers"}

const (
	// patternBatch is small so that every core's batch stays in the host's cache.
	patternBatch    = 128
	instructionSize = 4
)

// synthetic is the source that takes a Pattern's accesses, and adds what the Spec asks for: private lines,
// hot lines, computation, writes, dependent loads and instruction fetches.
type synthetic struct {
	Member
	work                       *workCounter
	pattern                    Pattern
	isCustom                   bool
	hot, code                  uint64 // in lines
	instructions               uint32 // for each load or store
	private, writes, dependent probability
	memberOffset               units.Addr // within the private and the hot region

	left, passLength  int64  // in accesses of the pattern
	nextHot, nextCode uint64 // line numbers within the hot lines and the loop
	unfetched         int64  // bytes of instructions issued beyond those fetched; never above 0
	random            rng.Source
	// These buffers hold a batch as the pattern makes it, and as it grows.
	raw, withHot, withFetches []Access
}

func newSynthetic(s Spec, m Member, work *workCounter) *synthetic {
	// Members' private lines start an odd number of pages apart, so that they use different sets.
	const stagger = 37 << 12
	// A long computation needs many fetches for each access, so fewer accesses fit a batch.
	fetchesPerAccess := s.Compute * instructionSize / int(m.Line)
	return &synthetic{
		Member:       m,
		work:         work,
		pattern:      s.newPattern(m),
		isCustom:     s.Custom != nil,
		hot:          uint64(s.Hot),
		code:         uint64(s.Code),
		instructions: uint32(1 + s.Compute),
		private:      newProbability(s.Private),
		writes:       newProbability(s.Writes),
		dependent:    newProbability(s.Dependent),
		memberOffset: units.Addr(m.Index) * (memberSpan + stagger),
		raw:          make([]Access, max(1, patternBatch/(1+fetchesPerAccess))),
	}
}

func (s *synthetic) start(pass int64) error {
	s.passLength = max(0, s.pattern.Start(pass))
	s.left = s.passLength
	// The hot lines and the loop carry on as if no earlier pass had been cut off.
	data := uint64(s.passLength)
	if s.hot != 0 {
		s.nextHot = uint64(pass) % s.hot * (data % s.hot) % s.hot
		data *= 2
	}
	s.unfetched = 0
	if s.code != 0 {
		fetches := (data*uint64(s.instructions)*instructionSize + uint64(s.Line) - 1) / uint64(s.Line)
		s.nextCode = uint64(pass) % s.code * (fetches % s.code) % s.code
	}
	s.random = rng.New(s.Seed, 'd', uint64(s.Index), uint64(pass))
	return nil
}

func (s *synthetic) next() ([]Access, error) {
	batch := s.raw[:min(int64(len(s.raw)), s.left, s.work.limit-s.work.done)]
	if len(batch) == 0 {
		return nil, nil
	}
	s.left -= int64(len(batch))
	s.work.done += int64(len(batch))
	s.pattern.Fill(batch)
	if s.private != 0 {
		s.privatize(batch)
	}
	if s.hot != 0 {
		batch = s.addHot(batch)
	}
	if s.instructions != 1 || s.isCustom {
		for i := range batch {
			batch[i].Instructions = s.instructions
		}
	}
	if s.writes != 0 {
		s.markWrites(batch)
	}
	markDependent(batch, s.dependent, &s.random)
	if s.code != 0 {
		batch = s.addFetches(batch)
	}
	return batch, nil
}

// markWrites turns a random share of the accesses into stores. It assigns every Op, changed or not, since
// the host could not predict a random branch.
func (s *synthetic) markWrites(batch []Access) {
	random := s.random
	writes := s.writes
	for i := range batch {
		op := uint64(batch[i].Op) // The compiler uses a conditional move only for whole words.
		if writes.happens(random.Uint64()) {
			op = uint64(Store)
		}
		batch[i].Op = Op(op)
	}
	s.random = random
}

// privatize moves a share of the lines to the member's part of the private region. It picks them by a hash
// of the address, so that a line stays private as the window slides. Multiples of the golden ratio spread
// the picks evenly.
func (s *synthetic) privatize(batch []Access) {
	const goldenRatio = 0x9e3779b97f4a7c15
	lineShift := bits.TrailingZeros64(uint64(s.Line)) % 64
	for i := range batch {
		a := &batch[i]
		line := uint64(a.Addr) >> lineShift
		if s.private.happens(line * goldenRatio) {
			a.Addr = privateRegion + s.memberOffset + a.Addr%memberSpan
		}
	}
}

// addHot follows each access with a load of the next hot line.
func (s *synthetic) addHot(batch []Access) []Access {
	s.withHot = slices.Grow(s.withHot[:0], 2*len(batch))[:2*len(batch)]
	pairs := s.withHot
	first, line := hotRegion+s.memberOffset, units.Addr(s.Line)
	next, end := first+units.Addr(s.nextHot)*line, first+units.Addr(s.hot)*line
	for i, a := range batch {
		pairs[2*i+1], pairs[2*i] = load(next), a
		next += line
		if next == end {
			next = first
		}
	}
	s.nextHot = uint64((next - first) / line)
	return pairs
}

// addFetches fetches each line of the loop as the instructions enter it.
func (s *synthetic) addFetches(batch []Access) []Access {
	withFetches := s.withFetches[:0]
	bytesEach := int64(s.instructions) * instructionSize
	for len(batch) > 0 {
		// The lines that have been fetched last for so many accesses. The one after those needs more.
		covered := min(-s.unfetched/bytesEach, int64(len(batch)))
		withFetches = append(withFetches, batch[:covered]...)
		batch = batch[covered:]
		s.unfetched += covered * bytesEach
		for len(batch) > 0 && s.unfetched+bytesEach > 0 {
			addr := codeRegion + units.Addr(s.nextCode*uint64(s.Line))
			withFetches = append(withFetches, Access{Addr: addr, Op: Fetch})
			s.nextCode++
			if s.nextCode == s.code {
				s.nextCode = 0
			}
			s.unfetched -= int64(s.Line)
		}
	}
	s.withFetches = withFetches
	return withFetches
}

func (s *synthetic) abandon(unstarted int64) (left int64, err error) {
	left = s.left + unstarted*s.passLength
	s.left = 0
	if s.hot != 0 {
		return 2 * left, nil
	}
	return left, nil
}

func (s *synthetic) measureWork(passes int64) (int64, error) { return s.passLength * passes, nil }

func (*synthetic) close() error { return nil }
