package bench

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

const window = 15000

func load(b *testing.B, name string) arch.Spec {
	spec, err := configs.Load(name)
	if err != nil {
		b.Fatal(err)
	}
	return spec
}

// streamSpec has every core read new lines, one access each, with LRU in both
// levels as the peers have.
func streamSpec(b *testing.B, cores, quanta int) arch.Spec {
	spec, err := configs.Load("no_para", "workload={code: 0}", "machine.l1d.policy=lru",
		fmt.Sprint("machine.cores=", cores), fmt.Sprint("quanta=", quanta),
		fmt.Sprintf("tasks=[{name: stream, weight: 1, count: %d}]", cores),
		// Long enough for the bus to serve every core's whole pass.
		"scheduler.quantum=10ms")
	if err != nil {
		b.Fatal(err)
	}
	return spec
}

func simulate(b *testing.B, spec arch.Spec, options arch.Options) Work {
	return func() int64 {
		result, err := arch.RunWith(b.Context(), spec, options)
		if err != nil || result.L1D.Accesses != int64(spec.Machine.Cores)*int64(spec.Quanta)*window {
			b.Fatalf("the stream did not run whole: %v", err)
		}
		return result.L1D.Accesses
	}
}

func stream(b *testing.B, cores, quanta int) Work {
	return simulate(b, streamSpec(b, cores, quanta), arch.Options{})
}

func BenchmarkStreamBesideStockCaches(b *testing.B) {
	CPU.Speedup(b, "accesses", AtLeast(700), stream(b, 4, 320), func() int64 { return stockCaches(b, window) })
}

// lookup keeps a set in recency order, and reports a hit.
func lookup(set []uint64, line uint64) bool {
	carried := line
	for way := range set {
		if set[way], carried = carried, set[way]; carried == line {
			return true
		}
	}
	return false
}

func bareTagLoop(b *testing.B, linesPerCore uint64) int64 {
	var l1 [4][64][4]uint64
	l2, misses := new([4096][8]uint64), int64(0)
	for i := range linesPerCore {
		for core := range uint64(4) {
			line := (core+1)<<40 + core*1024 + i
			if !lookup(l1[core][line%64][:], line) && !lookup(l2[line%4096][:], line) {
				misses++
			}
		}
	}
	if misses != 4*int64(linesPerCore) {
		b.Fatalf("%d misses", misses)
	}
	return misses
}

func BenchmarkStreamBesideBareTagLoop(b *testing.B) {
	CPU.Speedup(b, "accesses", AtLeast(0.25), stream(b, 4, 320), func() int64 { return bareTagLoop(b, 320*window) })
}

func Benchmark64CoresBeside4(b *testing.B) {
	CPU.Slowdown(b, "accesses", AtMost(2.5), stream(b, 64, 20), stream(b, 4, 320))
}

func BenchmarkTenTimesTheQuanta(b *testing.B) {
	CPU.Slowdown(b, "accesses", AtMost(1.1), stream(b, 4, 1000), stream(b, 4, 100))
	// The live heap, taken in the last quantum.
	heap := func(quanta int) float64 {
		var stats runtime.MemStats
		left := quanta
		simulate(b, streamSpec(b, 4, quanta), arch.Options{Progress: func() {
			if left--; left == 0 {
				runtime.GC()
				runtime.ReadMemStats(&stats)
			}
		}})()
		return float64(stats.HeapAlloc)
	}
	AtMost(1.02).Check(b, heap(1000)/heap(100), "times-the-memory")
}

// A million slots of 10 µs, in which two tasks have a few accesses now and then.
func BenchmarkNearlyIdleSlotsBesideTheSchedule(b *testing.B) {
	spec, err := configs.Load("no_para", "machine.context_switch=0",
		"scheduler={policy: edf, spread: false, quantum: 10us, execution: simulated}",
		"quanta=1e6", "workload={window: 8, slide: 0, repeat: job}",
		"tasks=[{name: a, cost: 1, period: 10}, {name: b, cost: 10, period: 100}]")
	if err != nil {
		b.Fatal(err)
	}
	slots := func(_ any, err error) int64 {
		if err != nil {
			b.Fatal(err)
		}
		return int64(spec.Quanta)
	}
	CPU.Slowdown(b, "slots", AtMost(12.5), func() int64 { return slots(arch.Run(b.Context(), spec)) },
		func() int64 { return slots(arch.Schedule(b.Context(), spec, arch.ScheduleOptions{SummaryOnly: true})) })
}

func eightSizes() (sizes []units.Bytes) {
	for i := range 8 {
		sizes = append(sizes, 64*units.KiB<<i)
	}
	return sizes
}

func BenchmarkShadowTagsOf8SizesBesideOneRun(b *testing.B) {
	spec := streamSpec(b, 4, 100)
	CPU.Slowdown(b, "accesses", AtMost(3), simulate(b, spec, arch.Options{Sizes: eightSizes()}),
		simulate(b, spec, arch.Options{}))
}

// A preset lends only its caches and memory here.
func BenchmarkOtherMachinesBesideTheDefault(b *testing.B) {
	const quanta = 60
	cachesOf := func(preset string) func(*arch.Spec) {
		return func(s *arch.Spec) { s.Machine.Hierarchy = load(b, preset).Machine.Hierarchy }
	}
	for _, tt := range []struct {
		name    string
		most    float64
		change  func(*arch.Spec)
		options arch.Options
	}{
		{name: "16-way-random", most: 1.3,
			change: func(s *arch.Spec) { s.Machine.L2.Ways, s.Machine.L2.Policy = 16, "random" }},
		{name: "writes", most: 1.3, change: func(s *arch.Spec) { s.Workload.Writes = 0.3 }},
		{name: "sesc", most: 1.3, change: cachesOf("sesc")},
		{name: "pi4", most: 1.3, change: cachesOf("pi4")},
		{name: "odroid-c2", most: 1.3, change: cachesOf("odroid-c2")},
		{name: "three-levels", most: 1.8, change: func(s *arch.Spec) {
			s.Machine.L2.Size, s.Machine.L3 = 256*units.KiB,
				new(memhier.DefaultL3())
		}},
		{name: "window", most: 3, change: func(s *arch.Spec) { s.Machine.Window = 128 }},
		{name: "explain", most: 4, change: func(*arch.Spec) {}, options: arch.Options{Explain: true}},
	} {
		b.Run(tt.name, func(b *testing.B) {
			spec := streamSpec(b, 4, quanta)
			tt.change(&spec)
			CPU.Slowdown(b, "accesses", AtMost(tt.most), simulate(b, spec, tt.options), stream(b, 4, quanta))
		})
	}
}
