package clitest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// Valgrind runs a program under a tool, with an empty environment so that two
// runs touch the same addresses.
func Valgrind(t testing.TB, dir string, toolFlags []string, program ...string) {
	t.Helper()
	valgrind, err := exec.LookPath("valgrind")
	if err != nil {
		t.Fatal(err)
	}
	path, err := exec.LookPath(program[0])
	if err != nil {
		t.Fatal(err)
	}
	Exec(t, dir, "env", slices.Concat([]string{"-i", valgrind}, toolFlags, []string{path}, program[1:])...)
}

// Lackey traces a real program, and returns the trace's path.
func Lackey(t testing.TB, dir string, program ...string) string {
	t.Helper()
	path := filepath.Join(dir, program[0]+".lackey")
	Valgrind(t, dir, []string{"--tool=lackey", "--trace-mem=yes", "--log-file=" + path}, program...)
	return path
}

// Record records a real program as Valgrind runs it, and returns the recording's path.
func Record(t testing.TB, dir string, program ...string) string {
	t.Helper()
	path := filepath.Join(dir, filepath.Base(program[0])+".rec")
	found, err := exec.LookPath(program[0])
	if err != nil {
		t.Fatal(err)
	}
	Exec(t, dir, "env", slices.Concat([]string{"-i", Program(t), "record", "--out", path, "--", found}, program[1:])...)
	return path
}

// Words writes a seeded text for real programs to work on.
func Words(t testing.TB, dir string, lines int) string {
	t.Helper()
	var text strings.Builder
	for random := rng.New(1); lines > 0; lines-- {
		text.WriteString(strconv.FormatUint(random.Below(1<<16)*0x9e3779b9,
			36) + " " + strconv.FormatUint(random.Below(999), 10) + "\n")
	}
	return Write(t, dir, "words.txt", text.String())
}

// ToExtendedDin converts a trace for Dinero, and returns the new path and its
// number of records.
func ToExtendedDin(t testing.TB, path string) (converted string, records int64) {
	t.Helper()
	reader, err := trace.Open(t.Context(), path, "auto")
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	labels := map[trace.Op]string{trace.Read: "r", trace.Write: "w", trace.Fetch: "i", trace.Modify: "rw"}
	if err := atomicfile.Write(path+".xdin", func(w io.Writer) error {
		for {
			batch, err := reader.Next()
			for _, record := range batch {
				for _, label := range labels[record.Op] {
					_, writeErr := fmt.Fprintf(w, "%c %x %x\n", label, uint64(record.Addr), record.Size)
					records, err = records+1, cmp.Or(err, writeErr)
				}
			}
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
		}
	}); err != nil {
		t.Fatal(err)
	}
	return path + ".xdin", records
}

// Dinero returns the binary that $DINERO names, or skips the test.
func Dinero(t testing.TB) string {
	t.Helper()
	if os.Getenv("DINERO") == "" {
		t.Skip("not measured: set DINERO to the path of a Dinero IV binary")
	}
	return os.Getenv("DINERO")
}

// RunDinero runs Dinero IV on an extended din file, and returns its report.
func RunDinero(t testing.TB, flags, path string) string {
	t.Helper()
	return Exec(t, "", "sh", "-c", `exec "$0" -informat D $1 <"$2"`, Dinero(t), flags, path).Stdout
}
