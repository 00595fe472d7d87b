package main

import (
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func TestAPresetMayBeAFileBesideTheExperiment(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"mine.yaml":  "machine: {preset: pi4, width: 5}",
		"loop.yaml":  "machine: {preset: loop.yaml}",
		"bare.yaml":  "name: x",
		"wrong.yaml": "machine:\n  width: 0",
	} {
		clitest.Write(t, dir, name, text)
	}
	using := func(preset string) string {
		const rest = "quanta: 1\ntasks: [{name: a, weight: 1, workload: {window: 10}}]"
		return clitest.Write(t, dir, "a.yaml", "machine: {preset: "+preset+", cores: 1}\n"+rest)
	}
	m := clitest.JSON[arch.Result](t, "", "run", using("mine.yaml")).Experiment.Machine
	if m.Width != 5 || m.Window != 128 || m.Cores != 1 || !strings.Contains(m.Checked, "changes: width.") {
		t.Errorf("%+v", m)
	}
	for preset, want := range map[string]string{
		"loop.yaml":   "not from another file",
		"bare.yaml":   "has no `machine` key",
		"wrong.yaml":  "wrong.yaml:2",
		"absent.yaml": "absent.yaml",
		"pi":          "unknown preset",
	} {
		got := clitest.Start(t, "", clitest.Program(t), "validate", using(preset)).Finish()
		if got.Status == 0 || !strings.Contains(got.Stderr, want) {
			t.Errorf("%s: %+v", preset, got)
		}
	}
}
