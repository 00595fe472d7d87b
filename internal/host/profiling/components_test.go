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
		// A library needs no component, since its time counts for its callers.
		path, isOurs := strings.CutPrefix(name, module)
		isLibrary := !isOurs || strings.HasPrefix(path, "internal/base/") || path == "units"
		if !isLibrary && componentOf([]string{name + ".f"}) == "other" {
			t.Errorf("%s has no component", name)
		}
	}
}

func TestALibrarysTimeCountsForItsCaller(t *testing.T) {
	for _, tt := range []struct{ caller, want string }{
		{module + "coresim/internal/ooo.(*model).executeHits", "cores"},
		{module + "coresim/internal/uop.(*Decoder).Decode", "cores"},
		{module + "coresim/internal/simple.refill", "cores"},
		{module + "coresim/internal/order.(*Leaf).Update", "engine"},
		{module + "coresim/chip.(*chip).stepCores", "engine"},
		{module + "internal/recording.(*Reader).Next", "workloads"},
		{"github.com/klauspost/compress/zstd.(*Decoder).startStreamDecoder", "workloads"},
		// These are names in the profiles of release 0.3.0.
		{module + "coresim.(*scoreboard).execute", "cores"},
		{module + "coresim.(*chip).refill", "cores"},
		{module + "coresim.(*chip).issueStepwise", "engine"},
	} {
		if got := componentOf([]string{"runtime.memmove", tt.caller}); got != tt.want {
			t.Errorf("%s counts for %s, want %s", tt.caller, got, tt.want)
		}
	}
}
