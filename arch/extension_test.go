package arch_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// byIP lets every fact of a request decide, so that a path which got one wrong would give another result.
type byIP struct{ state uint64 }

func (b *byIP) mix(r memhier.Request) int {
	facts := uint64(r.IP) ^ uint64(r.Line)<<8 ^ uint64(r.Core+r.Task<<2)<<4 ^ uint64(r.Kind)
	b.state = (b.state ^ facts) * 0x9e3779b97f4a7c15
	return int(b.state >> 40)
}

func (b *byIP) Hit(_, _ int, r memhier.Request) { b.mix(r) }

func (b *byIP) Fill(_, _ int, r memhier.Request) { b.mix(r) }

func (b *byIP) Victim(_ int, among []int, r memhier.Request) int {
	choice := b.mix(r)
	if r.MayBypass && choice%3 == 0 {
		return memhier.Bypass
	}
	return among[choice%len(among)]
}

// ipLog lists the instructions behind a cache's loads and stores.
type ipLog struct{ ips *[]units.Addr }

var loggedIPs []units.Addr

func (l ipLog) Access(r memhier.Request, _ memhier.Outcome, lines []memhier.Line) []memhier.Line {
	*l.ips = append(*l.ips, r.IP)
	return lines
}

func (ipLog) Fill(memhier.Request, units.Cycle) {}

func init() {
	memhier.RegisterPolicy("by-ip", struct{}{}, func(memhier.Cache, struct{}) memhier.Policy { return &byIP{} })
	memhier.RegisterPrefetcher("ip-log", struct{}{}, func(memhier.Cache, struct{}) memhier.Prefetcher {
		return ipLog{&loggedIPs}
	})
}

func TestEveryCoreTellsTheInstructionsAddress(t *testing.T) {
	program := simtest.RandomProgram(simtest.Seeded(1), 500)
	var want []units.Addr
	for _, instruction := range program {
		if instruction.Kind == "load" || instruction.Kind == "store" {
			want = append(want, instruction.IP)
		}
	}
	path := simtest.Assemble(t, program.Write)
	for _, core := range []string{"window=0", "window=32", "in_order=true"} {
		loggedIPs = nil
		r := simtest.ReplayOn(t, simtest.OnePass(t, "machine."+core, "machine.l1d.prefetch=ip-log").Machine,
			arch.Options{}, path)
		simtest.Expect(t, core, loggedIPs, want)
		simtest.Expect(t, "the warnings", r.Warnings, []string{})
	}
}

func TestWorkWithoutInstructionAddressesIsWarnedOfWhereTheyMatter(t *testing.T) {
	trace := "workload={kind: trace, file: " + simtest.WriteTrace(t, distinctLines(9)) + "}"
	for _, workload := range []string{trace, "workload.window=9"} {
		for policy, want := range map[string]bool{"by-ip": true, "ship": true, "drrip": false, "lru": false} {
			r := simtest.MustRun(t, simtest.OnePass(t, workload, "machine.l2.policy="+policy), arch.Options{})
			simtest.Expect(t, policy, strings.Contains(fmt.Sprint(r.Warnings), "the work of a has none"), want)
		}
	}
}

func TestSHiPIsWarnedOfOnlyInAnInclusiveLevel(t *testing.T) {
	for _, inclusive := range []bool{true, false} {
		spec := simtest.OnePass(t, "workload.window=9", "machine.l2.policy=ship")
		spec.Machine.L2.Inclusive = inclusive
		said := fmt.Sprint(simtest.MustRun(t, spec, arch.Options{}).Warnings)
		simtest.Expect(t, said, strings.Contains(said, "machine.l2.inclusive=false"), inclusive)
	}
}

// Explanations turn the fast paths off, and the event engine takes none of the chip's.
func TestRegisteredPoliciesGiveTheSameOnEveryPath(t *testing.T) {
	traces := simtest.EveryKindOfTrace(t)
	rapid.Check(t, func(t *rapid.T) {
		source := simtest.Shrinking(t)
		spec, d := simtest.RandomContention(source, traces), source.Dice()
		spec.Warmup = arch.Warmup{}
		m := &spec.Machine
		for _, c := range []*memhier.CacheConfig{&m.L1I, &m.L1D, &m.L2.CacheConfig, &m.Shared().CacheConfig} {
			c.Policy = simtest.Pick(d, "lru", "lru", "by-ip", "ship", "drrip")
			c.Prefetch = simtest.Pick(d, "none", "none", "stride", "ip-stride", "best-offset")
			c.PrefetchStreams = d.Between(0, 3)
		}
		fast := simtest.MustRun(t, spec, arch.Options{})
		if event := simtest.MustRun(t, spec, arch.Options{EventEngine: true}); !reflect.DeepEqual(fast, event) {
			t.Fatalf("fast: %+v\nevent: %+v", fast.Usage, event.Usage)
		}
		explained := simtest.MustRun(t, spec, simtest.Everything)
		if !reflect.DeepEqual(simtest.Figures(fast.Usage), simtest.Figures(explained.Usage)) {
			t.Fatalf("without options: %+v\nwith: %+v", fast.Usage, explained.Usage)
		}
	})
}
