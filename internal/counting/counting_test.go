package counting

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
)

// tinySpec replays a trace on one-set L1s of two lines and a one-set L2 of four.
func tinySpec(t *testing.T, text string) arch.ReplaySpec {
	path := filepath.Join(t.TempDir(), "trace")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	spec := arch.DefaultReplaySpec(path)
	m := &spec.Machine
	m.L1I.Size = 128
	m.L1D.Size, m.L1D.Ways, m.L1D.Policy = 128, 2, "lru"
	m.L2.Size, m.L2.Ways = 256, 4
	return spec
}

func TestCachegrindCountsAStraddleOnceAndAModifyAsARead(t *testing.T) {
	spec := tinySpec(t, "I  1000,4\nI  1004,4\n L 3c,8\n L 40,4\n M 0,4\n S 80,4\n S 40,4\n")
	got, err := Replay(t.Context(), spec, "cachegrind")
	// The store to 80 evicts 40 from the L1, which the last store finds in the L2.
	want := Cachegrind{Ir: 2, I1mr: 1, ILmr: 1, Dr: 3, D1mr: 1, DLmr: 1, Dw: 2, D1mw: 2, DLmw: 1}
	if err != nil || *got.Cachegrind != want || got.L2.Accesses != 4 {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	spec.Warmup.Accesses = 5
	got, err = Replay(t.Context(), spec, "cachegrind")
	if err != nil || *got.Cachegrind != (Cachegrind{Dw: 2, D1mw: 2, DLmw: 1}) {
		t.Errorf("after a warm-up: %+v, %v", got, err)
	}
}

func TestDineroRules(t *testing.T) {
	for _, tt := range []struct {
		name, policy, trace string
		want                [4]int64 // accesses and misses of the L1D, then of the L2
	}{
		{"a straddle counts per line", "lru", "r 3c 8", [4]int64{2, 2, 2, 2}},
		{"a dirty line is flushed at the end", "lru", "w 0 4", [4]int64{1, 1, 2, 1}},
		{"a whole-line write fetches nothing", "lru", "w 0 40", [4]int64{1, 1, 1, 1}},
		{"an invalidate drops dirty data", "lru", "w 0 4\nv 0 0\nr 0 4", [4]int64{2, 2, 2, 2}},
		{"a copy-back cleans", "lru", "w 0 4\nc 0 4\nw 0 4", [4]int64{2, 1, 3, 1}},
		{"LRU keeps a line that hit", "lru", "r 0 4\nr 40 4\nr 0 4\nr 80 4\nr 0 4", [4]int64{5, 3, 3, 3}},
		{"FIFO does not", "fifo", "r 0 4\nr 40 4\nr 0 4\nr 80 4\nr 0 4", [4]int64{5, 4, 4, 3}},
	} {
		spec := tinySpec(t, tt.trace)
		spec.Machine.L1D.Policy = tt.policy
		r, err := Replay(t.Context(), spec, "dinero")
		if err != nil {
			t.Fatal(err)
		}
		if got := [4]int64{r.L1D.Accesses, r.L1D.Misses, r.L2.Accesses, r.L2.Misses}; got != tt.want {
			t.Errorf("%s: got %v, want %v", tt.name, got, tt.want)
		}
	}
}

func TestWhatAToolDoesNotModelIsRefused(t *testing.T) {
	spec := tinySpec(t, "r 0 4")
	spec.Machine.L2.Policy = "srrip"
	_, err := Replay(t.Context(), spec, "dinero")
	if err == nil || !strings.Contains(err.Error(), "does not model srrip") {
		t.Errorf("got %v", err)
	}
}
