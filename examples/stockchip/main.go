// Stockchip runs spreadsim's kernel on a chip that is built from Akita's stock caches and DRAM, and prints the
// L2's miss ratios beside those of the built-in chip. It is a module of its own, as a user's would be.
//
// Its arguments are settings for every run, as for `spreadsim run --set`. With none it runs BASIC and ONE_PROC as
// the paper describes them, which takes minutes:
//
//	go run .
//	go run . scheduler.policy=edf
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
)

func main() {
	log.SetFlags(0)
	fmt.Printf("%-9s %-13s %11s %9s\n", "task set", "spread rules", "stock chip", "built in")
	for _, taskSet := range []string{"basic", "one_proc"} {
		for _, spread := range []bool{false, true} {
			// An empty workload is the paper's own, with nothing fitted.
			settings := append([]string{"workload={}", fmt.Sprint("scheduler.spread=", spread)}, os.Args[1:]...)
			stock, builtIn, err := runOnBothChips(context.Background(), taskSet, settings...)
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf("%-9s %-13v %10.1f%% %8.1f%%\n", taskSet, spread, 100*stock.L2.MissRatio,
				100*builtIn.L2.MissRatio)
			if stock.CutOff+builtIn.CutOff > 0 {
				fmt.Printf("  Work did not fit its quanta, and left %d and %d accesses undone.\n", stock.Undone,
					builtIn.Undone)
			}
		}
	}
}

func runOnBothChips(ctx context.Context, taskSet string, settings ...string) (stock, builtIn *arch.Result, err error) {
	spec, err := configs.Load(taskSet, settings...)
	if err != nil {
		return nil, nil, err
	}
	stock, err = arch.RunOn(ctx, stockChip{spec.Machine}, spec, arch.Options{})
	if err != nil {
		return nil, nil, err
	}
	builtIn, err = arch.Run(ctx, spec)
	return stock, builtIn, err
}
