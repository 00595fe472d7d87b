package main

import (
	"strings"
	"testing"

	"github.com/rivo/uniseg"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func TestEachBuiltInFitsATerminal(t *testing.T) {
	commands := []string{
		"list --details",
		"reproduce table3",
		"reproduce table1 --sets 9",
		"reproduce figures --details",
		"budget deadlines --set quanta=4ms",
		"run --details --explain mixed",
		"run --details --explain pi4",
		"run --details camera",
		"curve hungry --sizes 256KiB..1MiB",
	}
	for _, name := range specfile.Names(configs.Files()) {
		if !strings.HasPrefix(name, "studies/") {
			commands = append(commands, "schedule "+name, "schedule --details "+name, "run "+name)
		}
	}
	for _, command := range commands {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			lines := strings.Split(clitest.Shell(t, "", "unset COLUMNS; spreadsim "+command).Stdout, "\n")
			if len(lines) > 41 && !strings.Contains(command, "--details") {
				t.Errorf("%d lines", len(lines)-1)
			}
			for _, line := range lines {
				if uniseg.StringWidth(line) > 80 {
					t.Errorf("too wide: %s", line)
				}
			}
		})
	}
}

func TestAWarningIsOnOneStream(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "e.yaml", `{scheduler: {policy: fp},
		tasks: [{name: a, cost: 1, period: 9, jitter: 2}, {name: b, cost: 1, period: 9}]}`)
	const warning = "the first arrivals are moved"
	for format, want := range map[string][2]bool{"table": {true, false}, "csv": {false, true}} {
		got := clitest.Run(t, dir, "schedule", "e.yaml", "--format", format)
		if [2]bool{strings.Contains(got.Stdout, warning), strings.Contains(got.Stderr, warning)} != want {
			t.Errorf("%s: %+v", format, got)
		}
	}
}

func TestOneMistakeInManyTasksIsOneError(t *testing.T) {
	dir := t.TempDir()
	text := "tasks:\n"
	for _, name := range "abcdefghijk" {
		text += "  - {name: " + string(name) + ", cost: 1, period: 9, dedline: 5}\n"
	}
	clitest.Write(t, dir, "e.yaml", text)
	got := clitest.Start(t, dir, clitest.Program(t), "run", "e.yaml").Expect(t, 2).Stderr
	if strings.Count(got, "\n") != 2 || !strings.Contains(got, "and likewise at e.yaml:3, ") {
		t.Errorf("got %s", got)
	}
}
