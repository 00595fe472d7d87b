package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

const jobsOnAnAssumedPolicy = `machine: {l2: {size: 64KiB}, context_switch: 0, assumed: [l2.policy]}
scheduler: {policy: edf, spread: false, quantum: 10us, execution: simulated}
quanta: 8
tasks: [{name: a, cost: 2, period: 4, workload: {window: 20, repeat: job}}]
`

const restsOnPolicy = "rests on machine.l2.policy"

func TestTheSweepThatARunSuggestsTriesEachPolicy(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "it's $mine.yaml", jobsOnAnAssumedPolicy)
	got := clitest.Run(t, dir, "run", "it's $mine.yaml", "--set", "machine.l1d={size: 8KiB, ways: 2}").Stdout
	command := regexp.MustCompile(`(?s)  spreadsim sweep .*8KiB.*--out policies`).FindString(got)
	if !strings.Contains(got, restsOnPolicy) || command == "" {
		t.Fatal(got)
	}
	swept := clitest.Shell(t, dir, command)
	if swept.Status != 0 || strings.Contains(swept.Stdout, restsOnPolicy) {
		t.Fatalf("%s: %+v", command, swept)
	}
	for _, policy := range []string{"lru", "random", "fifo", "plru", "srrip", "drrip", "ship"} {
		if !regexp.MustCompile(`(?m)^ *` + policy + ` +observed`).MatchString(swept.Stdout) {
			t.Errorf("%s has no verdict in\n%s", policy, swept.Stdout)
		}
	}
}

func TestOnlyAVerdictThatRestsOnAnAssumedPolicySaysSo(t *testing.T) {
	dir := t.TempDir()
	file := clitest.Write(t, dir, "a.yaml", jobsOnAnAssumedPolicy)
	for setting, want := range map[string][]string{
		"seed=2":                        {"machine.l2.policy"},
		"machine={preset: skylake}":     {"machine.l3.policy"},
		"machine={preset: pi3}":         nil, // its policy is fitted
		"machine={}":                    nil,
		"machine.l2.policy=lru":         nil,
		"machine.l2.ways=1":             nil,
		"machine.l3.size=1MiB":          nil,
		"scheduler.execution=declared":  nil,
		"tasks[0].workload.repeat=loop": nil,
	} {
		if got := clitest.JSON[arch.Result](t, dir, "run", file, "--set", setting).Assumed; !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", setting, got, want)
		}
	}
}

func TestEachCommandWithAVerdictNamesAnAssumedPolicy(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "a.yaml", jobsOnAnAssumedPolicy)
	clitest.Write(t, dir, "a.json", clitest.Run(t, dir, "run", "a.yaml", "--format", "json").Stdout)
	clitest.Write(t, dir, "sets.yaml", `
experiment: {machine: {cores: 1, assumed: l2.policy}, scheduler: {quantum: 10us}}
generate: {method: uunifast, tasks: 1, utilization: 0.5, min_period: 4, max_period: 4, sets: 1, working_set: 1KiB}
vary: {scheduler.policy: [edf]}`)
	for _, command := range []string{
		"budget a.yaml", "report a.json", "sweep a.yaml --vary machine.cores=1,2 --out cores",
		"sweep --collect --out cores", "sweep sets.yaml --out sets",
	} {
		got := strings.Join(strings.Fields(clitest.Run(t, dir, strings.Fields(command)...).Stdout), " ")
		if !strings.Contains(got, restsOnPolicy) || !strings.Contains(got, "--vary machine.l2.policy=lru,") {
			t.Errorf("%s: %s", command, got)
		}
	}
}
