package configs_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// Line n of a .slots file holds the number n and the names of the tasks that run in that slot.
func TestTheExpectedSchedules(t *testing.T) {
	files, _ := filepath.Glob("testdata/cases/*.yaml")
	if len(files) != 7 {
		t.Fatalf("found %d cases", len(files))
	}
	for _, file := range files {
		spec, err := configs.Load(file)
		if err != nil {
			t.Fatal(err)
		}
		result, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{})
		if err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		for slot, cores := range result.Slots {
			words := []string{}
			for _, name := range cores {
				if name != nil {
					words = append(words, *name)
				}
			}
			slices.Sort(words)
			fmt.Fprintln(&got, strings.Join(append([]string{fmt.Sprint(slot, ":")}, words...), " "))
		}
		want, err := os.ReadFile(strings.TrimSuffix(file, "yaml") + "slots")
		if err != nil || got.String() != string(want) {
			t.Errorf("%s: %v, got\n%s", file, err, got.String())
		}
	}
}

func TestEveryBuiltInFileLoadsByItsShortName(t *testing.T) {
	seen := map[string]bool{}
	for _, name := range specfile.Names(configs.Files()) {
		folder, short, _ := strings.Cut(name, "/")
		_, err := configs.Load(short)
		if folder == "studies" {
			_, err = study.Load(t.Context(), configs.Files(), short, study.Flags{})
		}
		if err != nil || seen[short] {
			t.Errorf("%s: %v; a second of that name: %v", name, err, seen[short])
		}
		seen[short] = true
	}
}

func TestTheStarterShowsTheDefaults(t *testing.T) {
	starter, err := configs.Load("starter")
	want := arch.DefaultSpec()
	want.Name, want.Tasks = starter.Name, starter.Tasks
	if err != nil || specfile.YAML(starter, false) != specfile.YAML(want, false) {
		t.Errorf("%v\n%s", err, specfile.YAML(starter, true))
	}
}
