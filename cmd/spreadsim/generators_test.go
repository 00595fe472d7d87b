package main

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// A trial is one case of a property. Its failures go to rapid, which shrinks the case, and not straight to the test.
type trial struct {
	testing.TB
	property *rapid.T
	dir      string
}

func (c trial) Fatal(args ...any)                 { c.property.Fatal(args...) }
func (c trial) Fatalf(format string, args ...any) { c.property.Fatalf(format, args...) }

// forAll checks a property, and gives each trial a new folder.
func forAll(t *testing.T, property func(trial)) {
	rapid.Check(t, func(rt *rapid.T) { property(trial{t, rt, t.TempDir()}) })
}

func (c trial) between(low, high int) int {
	return rapid.IntRange(low, high).Draw(c.property, "number")
}

// oneOf shrinks towards its first choice.
func (c trial) oneOf(choices ...string) string {
	return rapid.SampledFrom(choices).Draw(c.property, "choice")
}

// experiment draws an experiment, and writes it to e.yaml in the trial's folder. Its periods and its length are
// multiplied by stretch.
func (c trial) experiment(execution string, stretch int) arch.Spec {
	text := c.machine()
	if c.oneOf("independent", "independent", "dependent") == "dependent" {
		text += c.dependentTasks(execution, stretch)
	} else {
		text += c.independentTasks(execution, stretch)
	}
	c.property.Log(text)
	spec, err := configs.Load(clitest.Write(c, c.dir, "e.yaml", text))
	if err != nil {
		c.Fatal(err)
	}
	return spec
}

func (c trial) machine() string {
	l2 := c.oneOf("policy: lru", "policy: random", "prefetch: stride", "inclusive: false, exclusive: true",
		"write_buffer: 2, blocking: true, overtaking: 1", "partitions: [{mask: 0x5, tasks: [t0]}]")
	feature := c.oneOf("width: 1", "window: 32", "in_order: true, tlb: {}", "page_placement: random",
		"regulator: {period: 5us, budgets: [{cores: [0], reads: 900MB/s}]}")
	return fmt.Sprintf(`machine: {cores: %d, clock: 1GHz, context_switch: %s, %s,
  l1d: {size: 1KiB}, l2: {size: 32KiB, ways: 4, %s}, memory: {latency: 100, bus_occupancy: 8, row_miss: %s}}
`, c.between(1, 3), c.oneOf("0", "100", "3000"), feature, l2, c.oneOf("0", "9"))
}

func (c trial) independentTasks(execution string, stretch int) string {
	policy := c.oneOf("pd2", "epdf", "edf", "edf", "gfl", "edzl", "fp", "fp", "pedf", "pfp")
	overrun := c.oneOf("continue", "throttle", "abort")
	ties := c.oneOf("file", "arrival")
	rules := c.oneOf("spread: false", "spread: false", "spread: true", "early_release: 0", "cache_aware: true")
	text := fmt.Sprintf("scheduler: {policy: %s, quantum: 2us, execution: %s, overload: true, ", policy, execution)
	text += fmt.Sprintf("overrun: %s, ties: %s, %s}\n", overrun, ties, rules)
	text += fmt.Sprintf("quanta: %d\nseed: %d\ntasks:\n", stretch*c.between(5, 60), c.between(0, 1000))
	for number := range c.between(1, 4) {
		text += c.independentTask(number, policy == "pd2" || policy == "epdf", stretch)
	}
	return text
}

func (c trial) independentTask(number int, isPfair bool, stretch int) string {
	period := stretch * []int{4, 6, 8, 12, 24}[c.between(0, 4)]
	timing := c.oneOf("", "", "", "max_delay: 2, ",
		fmt.Sprintf("offset: %d, ", c.between(0, period)),
		fmt.Sprintf("arrivals: [1, %d], ", 2+period),
		fmt.Sprintf("count: 2, group: g%d, ", number))
	if !isPfair {
		deadline := fmt.Sprintf("deadline: %d, ", c.between(period/2, 2*period))
		timing += c.oneOf("", "", "jitter: 1, ", "preemptive: false, ", deadline)
	}
	work := c.oneOf("kind: pointer-chase, passes: 2", "kind: uniform, accesses: 150, writes: 0.3",
		"slide: 7, writes: 1", "kind: zipf, accesses: 200, dependent: 0.5")
	return fmt.Sprintf("  - {name: t%d, cost: %d, period: %d, %sworkload: {%s, window: %d, repeat: job}}\n",
		number, c.between(1, period/2), period, timing, work, c.between(10, 150))
}

// dependentTasks have a flow, and either locks or the edges of a task graph.
func (c trial) dependentTasks(execution string, stretch int) string {
	policy := c.oneOf("edf", "fp", "pd2", "pfp", "pedf")
	locking := map[string]string{
		"edf": "fifo", "fp": c.oneOf("none", "inherit"), "pd2": "zones", "pfp": "spin", "pedf": "spin",
	}[policy]
	text := fmt.Sprintf("scheduler: {policy: %s, quantum: 2us, execution: %s, overload: true, ", policy, execution)
	text += fmt.Sprintf("locking: %s, spread: %s}\n", locking, c.oneOf("false", "false", "true"))
	text += fmt.Sprintf("quanta: %d\n", stretch*c.between(30, 90))
	text += "workload: {kind: pointer-chase, window: 40, repeat: job}\nflows: [{name: f, tasks: [t0, t1]}]\ntasks:\n"
	period := 24 * stretch
	isGraph := locking != "spin" && c.oneOf("locks", "graph") == "graph"
	for number := range c.between(2, 4) {
		cost := c.between(2, 5)
		var keys string
		if isGraph {
			keys = c.graphNode(number, period)
		} else {
			keys = c.lockHolder(cost, period, policy == "pd2")
		}
		text += fmt.Sprintf("  - {name: t%d, cost: %d, %s}\n", number, cost, keys)
	}
	return text
}

func (c trial) graphNode(number, period int) string {
	predecessor := ""
	if number > 0 {
		predecessor = fmt.Sprint("t", c.between(0, number-1))
	}
	return fmt.Sprintf("period: %d, output: 1KiB, after: [%s]", period, predecessor)
}

// lockHolder keeps a critical section within one quantum under Pfair.
func (c trial) lockHolder(cost, period int, isPfair bool) string {
	length := "0.05"
	if !isPfair {
		length = c.oneOf("1", "2")
	}
	return fmt.Sprintf("period: %d, offset: %d, sections: [{lock: %s, start: %d, length: %s}]",
		period/c.between(1, 3), c.between(0, 5), c.oneOf("a", "b"), c.between(0, cost-2), length)
}
