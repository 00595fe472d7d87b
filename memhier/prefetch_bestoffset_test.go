package memhier

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/units"
)

type plainBestOffset struct {
	offsets                               []int
	maxScore, maxRounds, badScore, degree int
	best                                  int
	isOff                                 bool
	// tests has the result of each test of this phase, and log each request whose arrival counts.
	tests []bool
	log   []plainRequest
}

// hasArrived searches the log for the last request that shares the line's entry of the table.
func (p *plainBestOffset) hasArrived(line, now int) bool {
	for _, r := range slices.Backward(p.log) {
		if r.line%256^r.line/256%256 == line%256^line/256%256 {
			return r.line == line && now-r.now >= plainMissCycles
		}
	}
	return false
}

func (p *plainBestOffset) learn(r plainRequest) {
	n := len(p.offsets)
	p.tests = append(p.tests, p.hasArrived(r.line-p.offsets[len(p.tests)%n], r.now))
	scores := map[int]int{}
	for i, hasScored := range p.tests {
		if hasScored {
			scores[p.offsets[i%n]]++
		}
	}
	winner := slices.MaxFunc(p.offsets, func(a, b int) int { return scores[a] - scores[b] })
	if len(p.tests) == n*p.maxRounds || len(p.tests)%n == 0 && scores[winner] == p.maxScore {
		p.best = winner
		p.isOff = scores[winner] <= p.badScore
		p.tests = nil
	}
}

func (p *plainBestOffset) prefetched(trigger plainRequest) { p.log = append(p.log, trigger) }

func (p *plainBestOffset) wanted(r plainRequest, outcome Outcome) (lines []int) {
	if outcome == Hit {
		return nil
	}
	p.learn(r)
	if p.isOff && outcome == Miss {
		p.log = append(p.log, r)
	}
	for line := r.line + p.best; !p.isOff && len(lines) < p.degree; line += p.best {
		lines = append(lines, line)
	}
	return lines
}

func TestBestOffsetEqualsAPlainModel(t *testing.T) {
	offsets := []int{1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16}
	rapid.Check(t, func(t *rapid.T) {
		maxOffset := rapid.IntRange(1, 17).Draw(t, "max offset")
		model := plainBestOffset{
			offsets:   slices.DeleteFunc(slices.Clone(offsets), func(offset int) bool { return offset > maxOffset }),
			maxScore:  rapid.IntRange(1, 5).Draw(t, "max score"),
			maxRounds: rapid.IntRange(1, 8).Draw(t, "max rounds"),
			badScore:  rapid.IntRange(0, 2).Draw(t, "bad score"),
			degree:    rapid.IntRange(1, 3).Draw(t, "degree"),
			best:      1,
		}
		parameters := map[string]int{
			"max_offset": maxOffset,
			"max_score":  model.maxScore,
			"max_rounds": model.maxRounds,
			"bad_score":  model.badScore,
		}
		pair := drawPlainPair(t, parameters, func(c *L2Config) {
			c.Policy, c.Prefetch, c.PrefetchDegree = "ship", "best-offset", model.degree
		})
		pair.model.policy = &plainSHiP{14, 3, map[uint64]int{}}
		for range pair.cores {
			pair.model.prefetchers = append(pair.model.prefetchers, new(model))
		}
		pair.check(t)
	})
}

func bestOffsetOf(h *Hierarchy) *bestOffset {
	return h.Port(0).prefetchers[roleL2].registered.Prefetcher.(*bestOffset)
}

// A stride of 96 bytes touches two lines in three, so the stride in lines is never the same twice in a row.
func TestBestOffsetCoversAStrideOfOneAndAHalfLines(t *testing.T) {
	for prefetch, want := range map[string]int64{"stride": 4000, "ip-stride": 4000, "best-offset": 0} {
		d := driveLoads(t, 1, 1000, func(c *L2Config) { c.Prefetch = prefetch })
		counts := d.measure(4000, func(i int) { d.load(0, 0x400, i*96/64) })
		expect(t, prefetch+": misses", counts.Misses, want)
	}
}

// A line takes 500 cycles, so the offset must be at least 500 over the cycles between two lines.
func TestBestOffsetRunsFarEnoughAheadToBeInTime(t *testing.T) {
	for gap, want := range map[units.Cycle]Line{500: 1, 499: 2, 75: 8, 20: 25} {
		d := driveLoads(t, 1, gap, func(c *L2Config) { c.Prefetch = "best-offset" })
		counts := d.measure(4000, func(i int) { d.load(0, 0, i) })
		expect(t, "offset", bestOffsetOf(d.Hierarchy).offset, want)
		expect(t, "misses and late prefetches", counts.Misses+counts.LatePrefetches, 0)
	}
}

func TestBestOffsetStopsOnScatteredLinesAndStartsAgainOnAStream(t *testing.T) {
	for _, isExclusive := range []bool{false, true} {
		d := driveLoads(t, 1, 100, func(c *L2Config) { c.Prefetch, c.Exclusive = "best-offset", isExclusive })
		scattered := d.measure(52*100, func(i int) { d.load(0, 0, 1<<20+i*1009) })
		expect(t, "prefetches of scattered lines", scattered.Prefetches, 0)
		stream := d.measure(4000, func(i int) { d.load(0, 0, i) })
		expect(t, "misses of the stream", stream.Misses, 0)
		expect(t, "offset", bestOffsetOf(d.Hierarchy).offset, 5)
	}
}
