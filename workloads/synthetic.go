package workloads

import (
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/units"
)

// A synthetic task's address space has five regions. The private two hold a
// slice for each member.
const (
	regionSize    units.Addr = 1 << 60
	privateRegion            = 1 * regionSize
	hotRegion                = 2 * regionSize
	codeRegion               = 3 * regionSize
	bufferRegion             = 4 * regionSize
	sliceSize     units.Addr = 1 << 44
)

var regionNames = [...]string{"shared data", "private data", "hot lines", "code", "buffers"}

const (
	// patternBatch is small so that every core's batch stays in the host's cache.
	patternBatch    = 128
	instructionSize = 4
)

// A chance is a probability, scaled to compare with 63 random bits.
type chance uint64

func newChance(p float64) chance { return chance(p * (1 << 63)) }

func (c chance) covers(random uint64) bool { return random>>1 < uint64(c) }

// synthetic is the source that dresses a Pattern as the Spec asks.
type synthetic struct {
	Member
	meter                      *meter
	pattern                    Pattern
	isCustom                   bool
	hot, code                  uint64 // lines
	instructions               uint32 // for each load or store
	private, writes, dependent chance
	slice                      units.Addr

	left, whole       int64 // of the pattern's accesses in this pass
	nextHot, nextCode uint64
	unfetched         int64 // bytes of instructions issued beyond those fetched
	source            rng.Source
	raw, data, mixed  []Access
}

func newSynthetic(s Spec, m Member, work *meter) *synthetic {
	// Members' slices start an odd number of pages apart, to use different sets.
	const skew = 37 << 12
	return &synthetic{
		Member: m, meter: work, pattern: s.newPattern(m), isCustom: s.Custom != nil,
		hot: uint64(s.Hot), code: uint64(s.Code), instructions: uint32(1 + s.Compute),
		private: newChance(s.Private), writes: newChance(s.Writes), dependent: newChance(s.Dependent),
		slice: units.Addr(m.Index) * (sliceSize + skew),
		// Long computations need many fetches each, so fewer fit a batch.
		raw: make([]Access, max(1, patternBatch/(1+s.Compute*instructionSize/int(m.Line)))),
	}
}

func (s *synthetic) start(pass int64) error {
	s.left = max(0, s.pattern.Start(pass))
	s.whole = s.left
	// The hot lines and the loop carry on as if all passes before had been whole.
	data := uint64(s.left)
	if s.hot != 0 {
		s.nextHot, data = uint64(pass)%s.hot*(data%s.hot)%s.hot, 2*data
	}
	if s.unfetched = 0; s.code != 0 {
		fetches := (data*uint64(s.instructions)*instructionSize + uint64(s.Line) - 1) / uint64(s.Line)
		s.nextCode = uint64(pass) % s.code * (fetches % s.code) % s.code
	}
	s.source = rng.New(s.Seed, 'd', uint64(s.Index), uint64(pass))
	return nil
}

func (s *synthetic) next() ([]Access, error) {
	batch := s.raw[:min(int64(len(s.raw)), s.left, s.meter.until-s.meter.done)]
	if len(batch) == 0 {
		return nil, nil
	}
	s.left -= int64(len(batch))
	s.meter.done += int64(len(batch))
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
	markDependent(batch, s.dependent, &s.source)
	if s.code != 0 {
		batch = s.addFetches(batch)
	}
	return batch, nil
}

// markWrites stores every operation, since a branch on chance could not be predicted.
func (s *synthetic) markWrites(batch []Access) {
	source, writes := s.source, s.writes
	for i := range batch {
		op := uint64(batch[i].Op) // the compiler selects only among words
		if writes.covers(source.Uint64()) {
			op = uint64(Store)
		}
		batch[i].Op = Op(op)
	}
	s.source = source
}

// privatize moves a share of the lines to the member's slice. Multiples of the
// golden ratio pick them evenly, and by address, so they stay as a window slides.
func (s *synthetic) privatize(batch []Access) {
	for i := range batch {
		if a := &batch[i]; s.private.covers(uint64(a.Addr) / uint64(s.Line) * 0x9e3779b97f4a7c15) {
			a.Addr = privateRegion + s.slice + a.Addr%sliceSize
		}
	}
}

func (s *synthetic) addHot(batch []Access) []Access {
	data := s.data[:0]
	for _, a := range batch {
		data = append(data, a, load(hotRegion+s.slice+units.Addr(s.nextHot*uint64(s.Line))))
		if s.nextHot++; s.nextHot == s.hot {
			s.nextHot = 0
		}
	}
	s.data = data
	return data
}

// addFetches fetches each line of the loop as the instructions enter it.
func (s *synthetic) addFetches(batch []Access) []Access {
	mixed := s.mixed[:0]
	for _, a := range batch {
		for s.unfetched += int64(s.instructions) * instructionSize; s.unfetched > 0; s.unfetched -= int64(s.Line) {
			mixed = append(mixed, Access{Addr: codeRegion + units.Addr(s.nextCode*uint64(s.Line)), Op: Fetch})
			if s.nextCode++; s.nextCode == s.code {
				s.nextCode = 0
			}
		}
		mixed = append(mixed, a)
	}
	s.mixed = mixed
	return mixed
}

func markDependent(batch []Access, dependent chance, source *rng.Source) {
	if dependent == 0 {
		return
	}
	for i := range batch {
		if a := &batch[i]; a.Op == Load && dependent.covers(source.Uint64()) {
			a.Op = DependentLoad
		}
	}
}

func (s *synthetic) abandon(unstarted int64) (left int64, err error) {
	left, s.left = s.left+unstarted*s.whole, 0
	if s.hot != 0 {
		return 2 * left, nil
	}
	return left, nil
}

func (*synthetic) close() error { return nil }
