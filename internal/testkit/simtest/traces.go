package simtest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// WriteTrace returns the path of a new file that holds the text.
func WriteTrace(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "trace")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Assemble returns the path of a new recording, whose code starts at 0x1000.
func Assemble(t *testing.T, write func(*recording.Assembler)) string {
	var out strings.Builder
	a := recording.NewAssembler(&out)
	a.At(0x1000)
	write(a)
	if err := a.Close(""); err != nil {
		t.Fatal(err)
	}
	return WriteTrace(t, out.String())
}

// EveryKindOfTrace returns two text traces and a recording of each version.
func EveryKindOfTrace(t *testing.T) []string {
	return append(RandomTraces(t), Version1Recording, Assemble(t, RandomProgram(Seeded(1), 3000).Write))
}

// RandomTraces returns one short trace and one of several batches.
func RandomTraces(t *testing.T) (paths []string) {
	d := Seeded(7).Dice()
	for _, records := range []int{300, 20000} {
		var text strings.Builder
		for range records {
			op := Pick(d, "i", "i", "i", "r", "r", "w")
			if d.Between(0, 200) == 0 {
				op = Pick(d, "c", "v")
			}
			fmt.Fprintf(&text, "%s %x %x\n", op, d.Between(0, 9000), d.Between(1, 16))
		}
		paths = append(paths, WriteTrace(t, text.String()))
	}
	return paths
}

// Version1Recording was made by release 0.2.0. Its two threads have five calls each, with
// registers, guarded accesses, accesses that straddle lines, and a `rep`.
var Version1Recording = filepath.Join(clitest.Root, "internal", "testkit", "simtest", "testdata", "version1.rec")
