package main

import (
	"fmt"
	"math"
	"testing"
)

// This is the paper's experiment at a sixty-fourth of its size: a window of 234 lines, beside an L2 that holds two
// windows in BASIC and one in ONE_PROC.
func TestASmallTable3IsTheSameOnBothChips(t *testing.T) {
	for taskSet, l2 := range map[string]string{"basic": "32KiB", "one_proc": "16KiB"} {
		ratios := map[bool]float64{}
		for _, spread := range []bool{false, true} {
			stock, builtIn, err := runOnBothChips(t.Context(), taskSet, "workload={window: 234, slide: 234}",
				"quanta=8",
				"machine.l1d.size=1KiB", "machine.l2.size="+l2, fmt.Sprint("scheduler.spread=", spread))
			if err != nil {
				t.Fatal(err)
			}
			if stock.L1D.Accesses != builtIn.L1D.Accesses || stock.Instructions != builtIn.Instructions {
				t.Errorf("%s: the chips ran different work: %+v and %+v", taskSet, stock.Usage, builtIn.Usage)
			}
			if math.Abs(stock.L2.MissRatio-builtIn.L2.MissRatio) > 0.02 {
				t.Errorf("%s, spread %v: the stock chip misses %.3f, and the built-in one %.3f",
					taskSet, spread, stock.L2.MissRatio, builtIn.L2.MissRatio)
			}
			ratios[spread] = stock.L2.MissRatio
		}
		if ratios[true] > ratios[false]-0.1 {
			t.Errorf("%s: the rules take the miss ratio from %.3f only to %.3f", taskSet, ratios[false], ratios[true])
		}
	}
}
