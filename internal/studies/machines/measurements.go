package machines

import (
	"fmt"

	"github.com/spreadsim/spreadsim/units"
)

// This file holds other people's measurements. The boards' logs are in the
// results folder of ThomasKaiser/sbc-bench, and interference.go has more.

const (
	piLog     = "tinymembench in sbc-bench's log 3InF"
	odroidLog = "tinymembench in sbc-bench's log 3N6Q"
	pi3Log    = "tinymembench in sbc-bench's log 4hOp"
	pi5Log    = "tinymembench in sbc-bench's log Au3jaA"
	// tinymembench measures with both sizes of page.
	small, huge = 4 * units.KiB, 2 * units.MiB
	megahertz   = units.GHz / 1000
	// pi5Page is the page size of the Pi 5's kernel.
	pi5Page = 16 * units.KiB
)

func comparisons() []Comparison {
	return []Comparison{
		sescStreams(), sescChases(),
		latencies("pi4", piLog, huge, 1, 4.7, 7.1, 8.3, 8.9, 18.7, 74.3, 100.5, 113.0, 119.2, 122.4, 126.6),
		latencies("odroid-c2", odroidLog, huge, 1,
			4.4, 6.8, 8.1, 9.6, 81.0, 114.8, 132.2, 141.1, 145.3, 147.4, 148.5),
		latencies("pi4", piLog, huge, 2, 7.4, 9.8, 10.7, 11.1, 28.5, 110.9, 133.8, 141.2, 143.5, 144.8, 146.2),
		latencies("odroid-c2", odroidLog, huge, 2,
			7.5, 10.4, 11.6, 13.3, 125.0, 159.2, 171.6, 176.4, 178.5, 179.4, 179.8),
		latencies("pi4", piLog, small, 1, 4.7, 7.2, 10.3, 11.9, 24.6, 78.0, 105.5, 125.5, 135.3, 140.4, 149.9),
		latencies("odroid-c2", odroidLog, small, 1,
			4.4, 6.8, 8.1, 9.6, 81.1, 115.3, 139.5, 152.4, 160.0, 164.8, 167.3),
		latencies("pi3", pi3Log, small, 1, 5.5, 8.4, 9.8, 19.6, 84.8, 123.5, 148.6, 162.1, 169.9, 174.7, 177.7),
		latencies("pi3", pi3Log, small, 2, 9.3, 13.2, 15.0, 32.6, 131.6, 170.4, 190.8, 200.7, 205.9, 209.8, 212.5),
		latencies("pi5", pi5Log, pi5Page, 1, 0, 0.7, 1.4, 2.1, 9.2, 15.2, 51.8, 84.1, 97.7, 105.8, 111.7),
		latencies("pi5", pi5Log, pi5Page, 2, 0, 0.8, 1.3, 1.5, 10.6, 14.3, 78.5, 111.3, 123.1, 128.8, 132.7),
		chainsOf("pi4", "4pzj", 1500*megahertz, 14.0, 14.7, 23.6, 46.1, 153.7, 154.5, 177.1, 187.7),
		chainsOf("pi3", "4hOp", 1200*megahertz, 26.9, 28.7, 37.3, 72.5, 176.1, 180.5, 235.6, 454.8),
		chainsOf("pi5", "Au3jaA", 2400*megahertz, 5.02, 5.57, 7.19, 12.84, 114.6, 119.9, 143.6, 145.2),
		bandwidths("pi4", piLog, 2570.6, 3113.9), bandwidths("odroid-c2", odroidLog, 1586.4, 2732.5),
		bandwidths("pi3", pi3Log, 1060.4, 1705.4), bandwidths("pi5", pi5Log, 5340.0, 13847.2),
		pi3Interference(), pi3Victim(), odroidInterference(),
	}
}

func sescStreams() Comparison {
	rows := []Row{
		row("loads, 2 instructions between", 32.5, stream(1, 0, 2)),
		row("loads, 10 between", 58.7, stream(1, 0, 10)),
		row("loads, 50 between", 265, stream(1, 0, 50)),
		row("loads, 200 between", 591, stream(1, 0, 200)),
		row("stores, 2 between", 64.1, stream(1, 1, 2)),
		row("stores, 50 between", 64.1, stream(1, 1, 50)),
		fitted(row("stores, 200 between", 101.2, stream(1, 1, 200))),
		row("loads on two cores", 64.5, stream(2, 0, 2)),
		row("loads on four cores", 128.5, stream(4, 0, 2)),
	}
	const title = "cycles for each line of a stream"
	return Comparison{Name: "streams", Preset: "sesc", Title: title, Source: "SESC", Rows: rows}
}

func sescChases() Comparison {
	const title = "cycles for each load of a pointer chase"
	return Comparison{Name: "chase", Preset: "sesc", Title: title, Source: "SESC", Rows: []Row{
		fitted(row("8KiB", 7, chase(8*units.KiB))),
		row("256KiB", 20, chase(256*units.KiB)),
		row("8MiB", 510, chase(8*units.MiB)),
	}}
}

// latencies takes the times for buffers of 64 KiB, 128 KiB and so on.
func latencies(preset, source string, page units.Bytes, reads int, nanoseconds ...float64) Comparison {
	c := Comparison{
		Name:   "latency",
		Preset: preset,
		Title:  "nanoseconds above an L1 hit for a random read",
		Source: source,
	}
	if reads == 2 {
		c.Name = "two reads"
		c.Title = "nanoseconds above an L1 hit for two random reads at once"
	}
	if page != huge && reads == 1 {
		c.Name = "small pages"
	}
	c.Title += fmt.Sprintf(", in pages of %v", page)
	for i, measured := range nanoseconds {
		buffer := 64 * units.KiB << i
		if measured == 0 {
			continue // it fits the L1D
		}
		r := row(buffer.String(), measured, randomReads(preset, page, buffer, reads))
		isFittedSize := buffer == 256*units.KiB || buffer == 16*units.MiB || preset == "pi5" && buffer == 2*units.MiB
		r.Fitted = reads == 1 && isFittedSize
		c.Rows = append(c.Rows, r)
	}
	return c
}

// chainsOf takes the times of 1, 2, 4 and 8 chases over 128 KiB, and then over 16 MiB.
func chainsOf(preset, log string, clock units.Hertz, nanoseconds ...float64) Comparison {
	c := Comparison{
		Name:   "chains",
		Preset: preset,
		Title:  "nanoseconds for a step of several pointer chases at once",
		Source: "ramlat in sbc-bench's log " + log,
		Note:   fmt.Sprintf("That board runs at %v, so the preset does too, with the same memory.", clock),
	}
	for i, measured := range nanoseconds {
		buffer := []units.Bytes{128 * units.KiB, 16 * units.MiB}[i/4]
		count := 1 << (i % 4)
		r := row(fmt.Sprintf("%v, %d at once", buffer, count), measured, chains(preset, clock, buffer, count))
		r.Fitted = buffer < units.MiB && count == 8 && preset != "pi3"
		c.Rows = append(c.Rows, r)
	}
	return c
}

// bandwidths takes the megabytes a second of copying and of filling memory.
func bandwidths(preset, source string, copies, fills float64) Comparison {
	copying := row("copy", copies, bandwidth(preset, true))
	filling := row("fill", fills, bandwidth(preset, false))
	// Only the bus of pi3 is fitted to rows of interference alone.
	copying.Fitted = preset == "pi4" || preset == "pi5"
	filling.Fitted = preset != "pi3"
	return Comparison{
		Name:   "bandwidth",
		Preset: preset,
		Title:  "megabytes a second on one core",
		Source: source,
		Rows:   []Row{copying, filling},
	}
}
