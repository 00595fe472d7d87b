package profiling

import (
	"os/exec"
	"strings"
	"testing"
)

func TestEveryPackageOfASimulationHasAComponent(t *testing.T) {
	listed, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module+"arch").Output()
	if err != nil {
		t.Fatal(err)
	}
	for name := range strings.FieldsSeq(string(listed)) {
		// These are libraries, whose time counts for their callers.
		isLibrary := !strings.HasPrefix(name, module) || strings.HasPrefix(name, module+"internal/base/") || name == module+"units"
		if !isLibrary && componentOf([]string{name + ".f"}) == "other" {
			t.Errorf("%s has no component", name)
		}
	}
	for function, want := range map[string]string{
		module + "coresim.(*scoreboard).execute": "cores", module + "coresim.(*decoder).decode": "cores", module + "coresim.(*chip).refill": "cores",
		module + "internal/recording.(*Reader).Next": "workloads", "github.com/klauspost/compress/zstd.(*Decoder).startStreamDecoder": "workloads",
	} {
		if got := componentOf([]string{"runtime.memmove", function}); got != want {
			t.Errorf("%s counts for %s, want %s", function, got, want)
		}
	}
}
