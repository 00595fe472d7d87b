package probe

import (
	"fmt"
	"math"
	"reflect"

	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/units"
)

func (d *description) addCore(r *host.Readings) {
	clock := roundClock(r.Clock)
	d.add("cores", min(len(r.Cores), limits.MostCores), Read, "those that the probe could use")
	d.add("clock", clock, Measured,
		fmt.Sprintf("sustained; mostly %v to %v", roundClock(r.ClockRange[0]), roundClock(r.ClockRange[1])))
	d.add("width", widthOf(r.Loops), Measured, "")
	d.addWindow(r)
	d.add("context_switch", clock.Cycles(2*units.Microsecond), Assumed, "2 us")
	d.addOperations(r)
	d.addLoadStore(r.Loops)
	d.addRenaming(r)
	d.addFrontEnd(r.Loops)
	d.addFetchAhead(r)
}

// roundClock rounds to 10 MHz.
func roundClock(rate units.Hertz) units.Hertz {
	return units.Hertz(roundWithin(host.Cycles(rate)/1e7, 1, 1e4)) * units.GHz / 100
}

func (d *description) addWindow(r *host.Readings) {
	writers, window := robSizeOf(r, r.ByDistance), robSizeOf(r, r.ByNops)
	switch {
	case writers == 0:
		d.add("in_order", true, Measured, "no miss overlapped the use of another")
	case window > writers+writers/10:
		d.add("window", window, Measured, "")
		d.add("integer_writers", writers, Measured, "")
	default:
		d.add("window", writers, Measured, "of instructions that write a register")
	}
}

// robSizeOf returns the size of the reorder buffer: how far apart two misses can be and still overlap. It returns 0 if
// they never do, as on an in-order core.
func robSizeOf(r *host.Readings, byDistance []host.Point) int64 {
	// Besides the distance, the ROB holds both loads, a use, a call and a return.
	const otherInstructions = 5
	// The curve's level at each end is the median of this many points.
	const endPoints = 8
	// A stall is a miss's time, less that of issuing the instructions in between.
	var stalls []host.Point
	for _, p := range byDistance {
		stalls = append(stalls, host.Point{At: p.At, Cycles: max(1, p.Cycles-host.Cycles(p.At)*r.Loops[host.Slots])})
	}
	overlapped, _ := fit(stalls[:endPoints])
	serial, _ := fit(stalls[len(stalls)-endPoints:])
	threshold := 1.4 * overlapped
	if serial < threshold {
		return 0
	}
	return lastBelow(stalls, threshold) + otherInstructions
}

// extraOperations names the class that a class's loop adds to each of its own operations. Its latency is taken off.
var extraOperations = map[string]string{
	"signed_select": "integer",
	"divide":        "integer",
	"long_divide":   "integer",
	"float_root":    "float_multiply",
	"double_root":   "float_multiply",
}

func (d *description) addOperations(r *host.Readings) {
	for _, class := range keys.Of(reflect.TypeFor[coresim.Operations]()) {
		latency, isMeasured := r.Chained[class.Name]
		latency -= r.Chained[extraOperations[class.Name]]
		interval := r.Independent[class.Name]
		switch {
		case class.Name == "system_call":
			latency = r.Loops[host.SystemCalls]
		case !isMeasured:
			continue
		case class.Name == "atomic":
			interval = latency
		case class.Name == "move" && latency < 0.5:
			latency, interval = 0, 0 // done by renaming
		}
		d.add("operations."+class.Name, formatTiming(latency, interval), Measured, "")
	}
	// The loop's multiply has two results. So small a difference is known to about a twentieth of a cycle.
	collision := (r.Loops[host.Collisions] - max(r.Chained["integer"], r.Independent["wide_multiply"])) / 2
	d.add("operations.collision", float64(roundWithin(20*collision, 0, 20))/20, Measured, "")
}

func (d *description) addLoadStore(loops map[host.Loop]host.Cycles) {
	d.addMeasured("load_store.load_interval", loops[host.Loads])
	d.addMeasured("load_store.vector_load_interval", loops[host.VectorLoads])
	d.addMeasured("load_store.store_interval", loops[host.Stores])
	d.add("load_store.indexing", roundWithin(loops[host.IndexedHits]-loops[host.Hits], 0, 100), Measured, "")
	d.addMeasured("load_store.forwarding", loops[host.Forwarding])
	d.addMeasured("load_store.vector_forwarding", loops[host.VectorForwarding])
	d.addMeasured("load_store.failed_forwarding", loops[host.FailedForwarding])
}

// addRenaming counts the stores for as long as a store and its load cost less than half of their usual time.
func (d *description) addRenaming(r *host.Readings) {
	if len(r.ByStoresBetween) == 0 {
		d.add("load_store.renamed_stores", 0, Assumed, noGeneratedCode)
		return
	}
	var stores int64
	for _, p := range r.ByStoresBetween {
		if p.Cycles >= r.Loops[host.Forwarding]/2 {
			break
		}
		stores = p.At + 1
	}
	d.add("load_store.renamed_stores", stores, Measured, "")
}

const noGeneratedCode = "the system does not let the probe run code that it has made"

// addFetchAhead gives fetch the lead that hides as much of the L2's latency as the far jumps did not wait for.
func (d *description) addFetchAhead(r *host.Readings) {
	jump, isMeasured := r.Loops[host.FarJumps]
	if !isMeasured {
		d.add("front_end.fetch_ahead", 0, Assumed, noGeneratedCode)
		return
	}
	levels := levelsOf(r, tlbModelOf(r))
	miss := levels[1].level - levels[0].level
	d.add("front_end.fetch_ahead", roundWithin(miss-jump, 0, 10_000), Measured,
		fmt.Sprintf("a jump to a line in the L2 takes %.1f", jump))
}

func (d *description) addFrontEnd(loops map[host.Loop]host.Cycles) {
	d.add("front_end.predictor", "tage", Assumed, "")
	d.add("front_end.predictor_entries", 4096, Assumed, "")
	d.add("front_end.target_entries", 1024, Assumed, "")
	d.add("front_end.return_stack", 32, Assumed, "")
	// Half of the random branches are mispredicted. The first cycle after each goes to the shift before the next
	// branch. This loop is a best case, and Solve replaces its figure.
	d.addMeasured("front_end.penalty", 2*(loops[host.RandomBranches]-loops[host.EasyBranches])-1)
	d.addMeasured("front_end.branch_interval", loops[host.Branches])
	d.addMeasured("front_end.taken_interval", loops[host.TakenBranches])
	d.addMeasured("front_end.loop_interval", loops[host.TightLoop])
	d.addMeasured("front_end.call_interval", loops[host.Calls])
	d.add("front_end.taken_ends_cycle", takenEndsCycle(loops), Measured, "")
}

// takenEndsCycle reports whether runs that end in a taken branch take a whole number of cycles, and not just their
// instructions over the width.
func takenEndsCycle(loops map[host.Loop]host.Cycles) bool {
	losesSlots := func(time host.Cycles, instructions float64) bool {
		packed := instructions / float64(widthOf(loops))
		return float64(time) > (packed+math.Ceil(packed))/2+0.05
	}
	// Some cores lose those slots only at some alignments, so the slower loop counts. Others lose them in a tight
	// loop alone, and not in runs such as most code has.
	runs, hasRuns := loops[host.Runs]
	return losesSlots(max(loops[host.ShortLoop], loops[host.ShiftedLoop]), host.ShortLoopLength) &&
		(!hasRuns || losesSlots(runs, host.RunLength))
}

// widthOf returns the issue width. It rounds up sooner than down, since a loop can fall short of the width but
// never pass it.
func widthOf(loops map[host.Loop]host.Cycles) int64 {
	return roundWithin(1/loops[host.Slots]+0.3, 1, 64)
}
