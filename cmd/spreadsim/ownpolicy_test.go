package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

// hotSetBesideAScan reads 512 lines twice with one instruction, and then 2,048 new lines with another, 20 times.
func hotSetBesideAScan(a *recording.Assembler) {
	for round := range units.Addr(20) {
		for i := range units.Addr(1024) {
			a.At(0x1000)
			a.Load(40, 1<<20+i%512*64, 8)
		}
		for i := range units.Addr(2048) {
			a.At(0x1010)
			a.Load(41, 1<<30+(round*2048+i)*64, 8)
		}
	}
}

func TestTheManualsPolicyIsSweptFromAModuleOfItsOwn(t *testing.T) {
	t.Parallel()
	program := programOf(t, "policies.md")
	if lines := strings.Count(program, "\n"); lines >= 80 {
		t.Errorf("the example has %d lines", lines)
	}
	dir := t.TempDir()
	mysim := filepath.Join(dir, "mysim")
	build := func(source string) {
		writeModule(t, dir, source)
		clitest.Exec(t, dir, "go", "build", "-ldflags=-s -w", "-o", mysim)
	}
	command := []string{
		"sweep", simtest.Assemble(t, hotSetBesideAScan), "--set", "machine.l2.size=64KiB",
		"--set", "machine.l1d.size=4KiB", "--out", "s", "--plot", "p.svg",
		"--set", "instructions.warmup=6144", "--vary", "machine.l2.policy=lru,scan-first",
		"--vary", "machine.l2.parameters.patience=8,1000",
	}
	build(program)
	clitest.Exec(t, dir, mysim, command...)

	// The stock program reports the sweep. Under LRU each round misses the scan and the hot set's first reading.
	// Those 2,560 lines also push the line of code out of the 1,024 of the inclusive L2, 2.5 times a round.
	programs := clitest.JSON[sweep.ProgramSummary](t, dir, "report", "s").Programs
	simtest.Expect(t, "the values", programs[2].Values, []string{"scan-first", "8"})
	simtest.Expect(t, "LRU's MPKI", int(*programs[0].MPKI), (1000*(2048+512)+2500)/3072)
	simtest.Expect(t, "the policy's, which keeps the hot set", int(*programs[2].MPKI), 1000*2048/3072)
	if plot := clitest.Read(t, dir, "p.svg"); !strings.Contains(plot, "scan-first") || !strings.Contains(plot, "LRU") {
		t.Error("the plot lacks a policy's name")
	}
	if schema := clitest.Exec(t, dir, mysim, "schema").Stdout; !strings.Contains(schema, `"scan-first"`) {
		t.Error("the schema lacks the name")
	}

	// A new build serves none of the old build's points, and its mistake loses none of LRU's.
	build(strings.Replace(program, "return oldest", "return 99", 1))
	said := clitest.Start(t, dir, mysim, command...).Expect(t, 1).Stderr
	for _, want := range []string{"2 of 4 runs finished already", `policy "scan-first" failed: it chose way 99`} {
		if !strings.Contains(said, want) {
			t.Errorf("it said %s, without %q", said, want)
		}
	}
}
