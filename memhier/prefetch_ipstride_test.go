package memhier

import (
	"fmt"
	"math/bits"
	"testing"

	"pgregory.net/rapid"
)

type plainStream struct {
	ip, line, stride int
	state            string
}

type plainIPStride struct {
	entries, distance, degree int
	streams                   map[uint64]plainStream
}

// plainTransitions gives the state after a correct prediction and after a wrong one.
var plainTransitions = map[string]map[bool]string{
	"initial":       {true: "steady", false: "transient"},
	"transient":     {true: "steady", false: "no prediction"},
	"steady":        {true: "steady", false: "initial"},
	"no prediction": {true: "transient", false: "no prediction"},
}

func (*plainIPStride) prefetched(plainRequest) {}

func (p *plainIPStride) wanted(r plainRequest, _ Outcome) (lines []int) {
	slot, _ := bits.Mul64(uint64(2*r.ip)*goldenRatio&^(1<<32-1), uint64(p.entries))
	old, isKnown := p.streams[slot]
	switch {
	case r.kind == InstructionFetch:
	case !isKnown || old.ip != r.ip:
		p.streams[slot] = plainStream{r.ip, r.line, 0, "initial"}
	case old.line != r.line:
		next := plainStream{r.ip, r.line, r.line - old.line, plainTransitions[old.state][old.line+old.stride == r.line]}
		if old.state == "steady" {
			next.stride = old.stride
		}
		p.streams[slot] = next
		for ahead := p.distance; next.state == "steady" && len(lines) < p.degree; ahead++ {
			lines = append(lines, r.line+ahead*next.stride)
		}
	}
	return lines
}

func TestIPStrideEqualsAPlainModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		entries := rapid.IntRange(1, 300).Draw(t, "entries")
		distance := rapid.IntRange(1, 5).Draw(t, "distance")
		degree := rapid.IntRange(1, 3).Draw(t, "degree")
		parameters := map[string]int{"stride_entries": entries, "stride_distance": distance}
		pair := drawPlainPair(t, parameters, func(c *L2Config) {
			c.Policy, c.Prefetch, c.PrefetchDegree = "ship", "ip-stride", degree
		})
		pair.model.policy = &plainSHiP{14, 3, map[uint64]int{}}
		for range pair.cores {
			model := &plainIPStride{entries, distance, degree, map[uint64]plainStream{}}
			pair.model.prefetchers = append(pair.model.prefetchers, model)
		}
		pair.check(t)
	})
}

// Two instructions walk through arrays that lie in one of the stride prefetcher's regions.
func TestIPStrideFollowsTwoArraysThatLieCloseTogether(t *testing.T) {
	for prefetch, want := range map[string]int64{"stride": 200, "ip-stride": 2 * 3} {
		d := driveLoads(t, 1, 1000, func(c *L2Config) { c.Prefetch = prefetch })
		for i := range 100 {
			d.load(0, 0x400, 2*i)
			d.load(0, 0x404, 500+3*i)
		}
		expect(t, prefetch+": misses", d.Port(0).Drain().L2.Misses, want)
	}
}

func TestIPStrideKeepsAnInstructionsStreamsApart(t *testing.T) {
	s := newIPStride(Cache{Degree: 1}, ipStrideParameters{Entries: 256, Distance: 1})
	var lines []Line
	for i := range Line(3) {
		lines = s.Access(Request{IP: 0x400, Line: 16, Kind: InstructionFetch}, Hit, lines)
		lines = s.Access(Request{IP: 0x400, Line: 100 + i, Kind: DemandLoad}, Hit, lines)
		lines = s.Access(Request{IP: 0x400, Line: 100 + i, Kind: DemandStore}, Hit, lines)
		lines = s.Access(Request{IP: 0x400, Line: 108 + i, Kind: PrefetchFromAbove}, Miss, lines)
	}
	lines = s.Access(Request{IP: 0x400, Line: 103, Task: 1}, Miss, lines)
	expect(t, "lines", fmt.Sprint(lines), "[103 111]")
}
