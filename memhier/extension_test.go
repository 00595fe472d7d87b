package memhier

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// erratic is a policy and a prefetcher that does anything that it may, at random. drawHierarchy uses it, so that
// the properties of coherence, inclusion and partitions cover bypasses and named lines at every level.
type erratic struct{ random rng.Source }

type erraticPolicy struct{ erratic }

func (*erraticPolicy) Hit(int, int, Request) {}

func (*erraticPolicy) Fill(int, int, Request) {}

func (e *erraticPolicy) Victim(_ int, among []int, r Request) int {
	if r.MayBypass && e.random.Below(2) == 0 {
		return Bypass
	}
	return among[e.random.Below(uint64(len(among)))]
}

func (e *erratic) Access(r Request, _ Outcome, lines []Line) []Line {
	for range e.random.Below(3) {
		lines = append(lines, r.Line+Line(e.random.Below(9))-4)
	}
	return lines
}

func (*erratic) Fill(Request, units.Cycle) {}

// A spy writes down what it is shown. As a policy it answers as told, and as a prefetcher it names the next line.
type spy struct {
	seen   []string
	victim func(among []int) int
}

var currentSpy *spy

func (s *spy) note(what string, r Request) {
	kinds := []string{"load", "store", "fetch", "prefetch from above", "own prefetch", "write-back"}
	const format = "%s: %s of line %d at %#x by task %d on core %d"
	s.seen = append(s.seen, fmt.Sprintf(format, what, kinds[r.Kind], r.Line, uint64(r.IP), r.Task, r.Core))
}

type policySpy struct{ *spy }

func (s policySpy) Hit(_, _ int, r Request) { s.note("hit", r) }

func (s policySpy) Fill(_, _ int, r Request) { s.note("fill", r) }

func (s policySpy) Victim(_ int, among []int, _ Request) int { return s.victim(among) }

func (s *spy) Access(r Request, outcome Outcome, lines []Line) []Line {
	s.note([]string{"miss", "hit", "prefetch hit"}[outcome], r)
	return append(lines, r.Line+1)
}

func (s *spy) Fill(r Request, arrives units.Cycle) { s.note(fmt.Sprint("fill by ", arrives), r) }

func init() {
	type none struct{}
	RegisterPolicy("erratic", none{}, func(c Cache, _ none) Policy { return &erraticPolicy{erratic{rng.New(c.Seed)}} })
	RegisterPrefetcher("erratic", none{}, func(c Cache, _ none) Prefetcher { return &erratic{rng.New(c.Seed)} })
	RegisterPolicy("spy", none{}, func(Cache, none) Policy { return policySpy{currentSpy} })
	RegisterPrefetcher("spy", none{}, func(Cache, none) Prefetcher { return currentSpy })
}

// spyOn returns the port of the second of two tasks.
func spyOn(t *testing.T, change func(*Config)) (*spy, *Port) {
	currentSpy = &spy{victim: func(among []int) int { return among[0] }}
	return currentSpy, buildFor(t, []taskmap.Task{{}, {RunsTrace: true}}, change).Port(1)
}

func TestAPolicySeesEachRequest(t *testing.T) {
	s, p := spyOn(t, func(c *Config) {
		oneLineEach(c)
		c.L1D.Prefetch = "none"
		c.L1I.Prefetch = "next-line"
		c.L2.Inclusive = false
		c.L2.Policy = "spy"
	})
	p.SetIP(0x10)
	p.Store(lineAt(1), 0)
	p.SetIP(0x20)
	p.Load(lineAt(2), 1000)
	p.Load(lineAt(1), 2000)
	p.Fetch(lineAt(8), 3000)
	expect(t, "the requests", strings.Join(s.seen, "\n"), `fill: store of line 1 at 0x10 by task 1 on core 1
fill: load of line 2 at 0x20 by task 1 on core 1
fill: write-back of line 1 at 0x0 by task 1 on core 1
hit: load of line 1 at 0x20 by task 1 on core 1
fill: fetch of line 8 at 0x200 by task 1 on core 1
fill: prefetch from above of line 9 at 0x200 by task 1 on core 1`)
}

func TestAPrefetcherSeesHitsMissesAndFills(t *testing.T) {
	s, p := spyOn(t, func(c *Config) { c.L1D.Prefetch = "spy" })
	p.SetIP(0x10)
	p.Load(lineAt(1), 0)
	p.Load(lineAt(1), 1000)
	p.Store(lineAt(2), 2000)
	expect(t, "the requests", strings.Join(s.seen, "\n"), `miss: load of line 1 at 0x10 by task 1 on core 1
fill by 505: load of line 1 at 0x10 by task 1 on core 1
fill by 537: own prefetch of line 2 at 0x10 by task 1 on core 1
hit: load of line 1 at 0x10 by task 1 on core 1
prefetch hit: store of line 2 at 0x10 by task 1 on core 1
fill by 2505: own prefetch of line 3 at 0x10 by task 1 on core 1`)
	counts := p.Drain().L1D
	expect(t, "accuracy and coverage", [2]float64{counts.PrefetchAccuracy, counts.PrefetchCoverage},
		[2]float64{0.5, 0.5})
}

func TestABypassKeepsTheOldLineAndLosesNoWrite(t *testing.T) {
	for level, choose := range map[string]func(*Config) *CacheConfig{
		"L1D": func(c *Config) *CacheConfig { return &c.L1D },
		"L2":  func(c *Config) *CacheConfig { return &c.L2.CacheConfig },
	} {
		s, p := spyOn(t, func(c *Config) {
			oneLineEach(c)
			c.L2.Inclusive = false
			choose(c).Policy = "spy"
		})
		s.victim = func([]int) int { return Bypass }
		p.Load(lineAt(1), 0)
		p.Load(lineAt(2), 1000)
		expect(t, level+": the first line again", p.Load(lineAt(1), 2000),
			map[string]units.Cycle{"L1D": 2002, "L2": 2015}[level])
		p.Store(lineAt(3), 3000)
		expect(t, level+": write-backs", p.Drain().L1D.Writebacks, map[string]int64{"L1D": 1, "L2": 0}[level])
	}
}

func TestAPolicysMistakeIsAnErrorWithItsName(t *testing.T) {
	for want, victim := range map[string]func([]int) int{
		"it chose way 1, which is not among [0]": func([]int) int { return 1 },
		"whose MayBypass is false":               func([]int) int { return Bypass },
		"it panicked at extension_test.go:":      func(among []int) int { return among[5] },
	} {
		s, p := spyOn(t, func(c *Config) {
			oneLineEach(c)
			c.L2.Policy = "spy"
		})
		s.victim = victim
		err := func() (err error) {
			defer registry.Recover(&err)
			p.Load(lineAt(1), 0)
			p.Load(lineAt(2), 1000)
			return nil
		}()
		if got := fmt.Sprint(err); !strings.Contains(got, want) ||
			!strings.HasPrefix(got, `the replacement policy "spy"`) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// Each stream needs three lines to show its stride twice, and then misses no more.
func TestTheStridePrefetcherFollowsTwoArraysInOneRegion(t *testing.T) {
	for streams, want := range map[int]int64{0: 200, 4: 6} {
		p := build(t, 1, func(c *Config) {
			c.L1D.Prefetch = "stride"
			c.L1D.Policy = "lru"
			c.L1D.PrefetchStreams = streams
		}).Port(0)
		for i := range 200 {
			p.Load(lineAt(i/2+i%2*512), units.Cycle(1000*i))
		}
		expect(t, fmt.Sprint("misses with ", streams), p.Drain().L1D.Misses, want)
	}
}
