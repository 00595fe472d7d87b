package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// holds reports whether every field of the JSON value old is also in current, with the same value.
func holds(current, old any) bool {
	switch old := old.(type) {
	case map[string]any:
		fields, _ := current.(map[string]any)
		for name, value := range old {
			if kept, ok := fields[name]; !ok || !holds(kept, value) {
				return false
			}
		}
		return true
	case []any:
		items, _ := current.([]any)
		return slices.EqualFunc(items, old, holds)
	}
	return current == old
}

// The samples were written by the releases themselves, and stay as they are.
func TestWhatVersion1StoredOpensWhole(t *testing.T) {
	for _, release := range []string{"version1", "version1-0.2.0", "version1-0.3.0"} {
		t.Run(release, func(t *testing.T) { checkSamples(t, filepath.Join("testdata", release)) })
	}
}

func checkSamples(t *testing.T, samples string) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(samples)); err != nil {
		t.Fatal(err)
	}
	results, _ := filepath.Glob(filepath.Join(dir, "*.json"))
	if len(results) < 8 {
		t.Fatalf("found only %v", results)
	}
	for _, path := range results {
		var old any
		if err := json.Unmarshal([]byte(clitest.Read(t, path)), &old); err != nil {
			t.Fatal(err)
		}
		if !holds(clitest.JSON[any](t, dir, "report", path, "--report", "page.html"), old) {
			t.Errorf("%s lost something", filepath.Base(path))
		}
	}
	clitest.Run(t, dir, "run", "experiment.yaml")
	clitest.Run(t, dir, "validate", "study.yaml")
	got := strings.Split(clitest.Run(t, dir, "report", "sweep", "--format", "csv").Stdout, "\n")
	old := strings.Split(clitest.Read(t, dir, "sweep", "results.csv"), "\n")
	if !slices.EqualFunc(got, old, strings.HasPrefix) {
		t.Errorf("the sweep now gives %q", got)
	}
}

func TestAProgramWrittenAgainstTheFirstReleasePrintsTheSame(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "short.xdin", clitest.Read(t, "testdata", "version1", "short.xdin"))
	got := runInAnotherModule(t, dir, clitest.Read(t, "testdata", "version1", "program.go"))
	// The program prints the kinds of misses as a struct, which has gained a field for inclusion.
	want := strings.Replace(clitest.Read(t, "testdata", "version1", "program.txt"), " 0} ", " 0 0} ", 1)
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheFirstReleasesRunComesOutTheSame(t *testing.T) {
	var old map[string]any
	if err := json.Unmarshal([]byte(clitest.Read(t, "testdata", "version1", "basic.json")), &old); err != nil {
		t.Fatal(err)
	}
	delete(old, "simulator")
	current := clitest.JSON[any](t, "", "run", "basic", "--explain", "--timeline", "--set", "quanta=4")
	countInclusionAsConflict(current)
	if !holds(current, old) {
		t.Error("a field of the first release has changed")
	}
}

// countInclusionAsConflict undoes a correction in a JSON value: releases up to 0.3.0 did not tell the two apart.
func countInclusionAsConflict(value any) {
	switch value := value.(type) {
	case map[string]any:
		if inclusion, has := value["inclusion"].(float64); has {
			value["conflict"] = value["conflict"].(float64) + inclusion
		}
		for _, field := range value {
			countInclusionAsConflict(field)
		}
	case []any:
		for _, item := range value {
			countInclusionAsConflict(item)
		}
	}
}

func TestAResultFromBeforeLateJobsDoesNotClaimToHaveNone(t *testing.T) {
	for format, want := range map[string]string{"table": "Late jobs: not recorded", "csv": ",,\n"} {
		got := clitest.Run(t, "testdata/version1", "report", "run.json", "--format", format).Stdout
		if !strings.Contains(got, want) {
			t.Errorf("got %s", got)
		}
	}
	if _, has := clitest.JSON[map[string]any](t, "testdata/version1", "report", "run.json")["late_jobs"]; has {
		t.Error("the JSON has gained late_jobs")
	}
}

// The sample is of the program in docs/recordings.md, with two small frames. It stays as it is.
func TestAVersion1RecordingOpensWhole(t *testing.T) {
	result := clitest.JSON[arch.ReplayResult](t, "testdata/version1-0.2.0",
		"replay", "motion.rec", "--explain", "--set", "machine.window=64")
	got := fmt.Sprintln(len(result.Traces), result.Instructions, result.L1D.Accesses, result.Functions[0].Name)
	if want := "2 36396 5172 search\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// The sample is of two threads that take turns by semaphore. It stays as it is.
func TestAVersion2RecordingOpensWhole(t *testing.T) {
	result := clitest.JSON[arch.ReplayResult](t, "testdata/version1-0.3.0", "replay", "turns.rec")
	first := result.Traces[0]
	got := fmt.Sprintln(len(result.Traces), first.Calls.Count, result.Instructions, first.Waits[0].Object)
	if got != "2 2 122619 end of thread 1\n" {
		t.Errorf("got %q", got)
	}
}
