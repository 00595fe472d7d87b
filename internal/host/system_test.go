//go:build linux && (amd64 || arm64)

package host

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/units"
)

func TestCachesAreReadFromSysfs(t *testing.T) {
	core := t.TempDir()
	caches := [][]string{{"1", "Data", "48K", "12"}, {"1", "Instruction", "", ""}, {"2", "Unified", "1024K", "16"}}
	for index, values := range caches {
		folder := filepath.Join(core, "cache", fmt.Sprint("index", index))
		if err := os.MkdirAll(folder, 0o700); err != nil {
			t.Fatal(err)
		}
		for i, name := range []string{"level", "type", "size", "ways_of_associativity"} {
			if err := os.WriteFile(filepath.Join(folder, name), []byte(values[i]+"\n"), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
	if got := listedCaches(core); !slices.Equal(got, []Cache{{"l1d", 48 * units.KiB, 12}, {"l2", units.MiB, 16}}) {
		t.Error(got)
	}
}
