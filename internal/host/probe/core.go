package probe

import (
	"math"
	"reflect"

	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/units"
)

func (d *description) addCore(r *host.Readings) {
	clock := units.Hertz(whole(host.Cycles(r.Clock)/1e7, 1, 1e4)) * units.GHz / 100
	d.add("cores", min(len(r.Cores), limits.MostCores), Read, "those that the probe could use")
	d.add("clock", clock, Measured, "at its fastest")
	d.add("width", widthOf(r.Loops), Measured, "")
	if window := windowOf(r); window > 0 {
		d.add("window", window, Measured, "of instructions that write a register")
	} else {
		d.add("in_order", true, Measured, "no miss overlapped the use of another")
	}
	d.add("context_switch", clock.Cycles(2*units.Microsecond), Assumed, "2 us")
	d.addOperations(r)
	d.addLoadStore(r.Loops)
	d.addFrontEnd(r.Loops)
}

// windowOf returns how far apart two misses can be and still overlap, or 0 if they never do.
func windowOf(r *host.Readings) int64 {
	// Besides the distance, the window holds both loads, a use, a call and a return.
	const others, nearest = 5, 8
	var waits []host.Point
	for _, p := range r.ByDistance {
		waits = append(waits, host.Point{At: p.At, Cycles: max(1, p.Cycles-host.Cycles(p.At)*r.Loops[host.Slots])})
	}
	together, _ := fit(waits[:nearest])
	apart, _ := fit(waits[len(waits)-nearest:])
	if apart < 1.4*together {
		return 0
	}
	return lastBelow(waits, 1.4*together) + others
}

// helpers are the operations that a class's loop adds to each of its own.
var helpers = map[string]string{
	"signed_select": "integer", "divide": "integer", "long_divide": "integer", "float_root": "float_multiply", "double_root": "float_multiply",
}

func (d *description) addOperations(r *host.Readings) {
	for _, class := range keys.Of(reflect.TypeFor[coresim.Operations]()) {
		latency, isMeasured := r.Chained[class.Name]
		latency -= r.Chained[helpers[class.Name]]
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
		d.add("operations."+class.Name, timing(latency, interval), Measured, "")
	}
	// The loop's multiply has two results. So small a difference is known to about a twentieth of a cycle.
	collision := (r.Loops[host.Collisions] - max(r.Chained["integer"], r.Independent["wide_multiply"])) / 2
	d.add("operations.collision", float64(whole(20*collision, 0, 20))/20, Measured, "")
}

func (d *description) addLoadStore(loops map[host.Loop]host.Cycles) {
	d.measured("load_store.load_interval", loops[host.Loads])
	d.measured("load_store.vector_load_interval", loops[host.VectorLoads])
	d.measured("load_store.store_interval", loops[host.Stores])
	d.add("load_store.indexing", whole(loops[host.IndexedHits]-loops[host.Hits], 0, 100), Measured, "")
	d.measured("load_store.forwarding", loops[host.Forwarding])
	d.measured("load_store.vector_forwarding", loops[host.VectorForwarding])
	d.measured("load_store.failed_forwarding", loops[host.FailedForwarding])
}

func (d *description) addFrontEnd(loops map[host.Loop]host.Cycles) {
	d.add("front_end.predictor", "tage", Assumed, "")
	d.add("front_end.predictor_entries", 4096, Assumed, "")
	d.add("front_end.target_entries", 1024, Assumed, "")
	d.add("front_end.return_stack", 32, Assumed, "")
	// Half of the random branches are missed, and the first cycle after each is the next one's shift.
	d.measured("front_end.penalty", 2*(loops[host.RandomBranches]-loops[host.EasyBranches])-1)
	d.measured("front_end.branch_interval", loops[host.Branches])
	d.measured("front_end.taken_interval", loops[host.TakenBranches])
	d.measured("front_end.loop_interval", loops[host.TightLoop])
	d.measured("front_end.call_interval", loops[host.Calls])
	// Some cores lose those slots only in some places. The slower place counts.
	packed := host.ShortLoopLength / float64(widthOf(loops))
	d.add("front_end.taken_ends_cycle", float64(max(loops[host.ShortLoop], loops[host.ShiftedLoop])) > (packed+math.Ceil(packed))/2+0.05, Measured, "")
}

// widthOf rounds up sooner than down, since a loop can fall short of the width and never pass it.
func widthOf(loops map[host.Loop]host.Cycles) int64 { return whole(1/loops[host.Slots]+0.3, 1, 64) }
