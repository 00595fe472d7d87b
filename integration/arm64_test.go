//go:build integration

package integration

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// emulatedValgrind does the work of Valgrind's launcher, whose exec of the tool would leave the emulator. The recorder
// gives --tool first. The libraries are those of Debian's cross compiler.
const emulatedValgrind = `#!/bin/sh
export VALGRIND_LAUNCHER="$ARM64_VALGRIND/usr/bin/valgrind.bin" VALGRIND_LIB="$ARM64_VALGRIND/usr/libexec/valgrind"
ulimit -c 0
exec qemu-aarch64 -L /usr/aarch64-linux-gnu "$VALGRIND_LIB/${1#--tool=}-arm64-linux" "$@"
`

// useArm64 makes cc, c++ and valgrind those for arm64, until the test ends.
func useArm64(t *testing.T) {
	root := os.Getenv("ARM64_VALGRIND")
	if root == "" {
		t.Skip("not tested: set ARM64_VALGRIND to a folder with Debian's arm64 Valgrind unpacked, as .ci/run does")
	}
	clitest.Program(t) // it is built with this machine's own compiler
	dir := t.TempDir()
	for name, script := range map[string]string{
		"valgrind": emulatedValgrind,
		"cc":       "#!/bin/sh\nexec aarch64-linux-gnu-gcc \"$@\"\n",
		"c++":      "#!/bin/sh\nexec aarch64-linux-gnu-g++ \"$@\"\n",
	} {
		if err := os.Chmod(clitest.Write(t, dir, name, script), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	description := clitest.Read(t, root, "usr/lib/aarch64-linux-gnu/pkgconfig/valgrind.pc")
	prefix := regexp.MustCompile("(?m)^prefix=.*")
	clitest.Write(t, dir, "valgrind.pc", prefix.ReplaceAllLiteralString(description, "prefix="+root+"/usr"))
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("PKG_CONFIG_LIBDIR", dir)
	t.Setenv("XDG_CACHE_HOME", dir)
	t.Setenv("CC", "cc")
	t.Setenv("SPREADSIM_CFLAGS", strictFlags)
}

func TestTheRecorderOnArm64(t *testing.T) {
	useArm64(t)
	t.Run("classes", testArm64Classes)
	t.Run("writes", TestEachWriteIsOnItsThreadAndInItsCall)
	t.Run("dependences", TestARecordedChaseIsSerialAndAScanOverlaps)
	t.Run("calls", TestEachJobIsWholeAndNoMore)
	t.Run("resolvers", TestTheResolverOfAnIndirectFunctionIsNoCall)
	t.Run("threads", func(t *testing.T) { checkTurns(t, "", "spin", "condition", "omp-barrier", "omp-before") })
	t.Run("helpers", TestAWorkerFromBeforeTheJobIsRecordedOnRequest)
	t.Run("stretch", TestAStretchIsThatPartOfTheWholeRecording)
	t.Run("sleeps", TestEachKindOfSleepIsWarnedOf)
	t.Run("periods", TestARobotGoesFromItsBinaryToAVerdict)
	t.Run("timers", TestEachWayToSleepGivesItsPeriod)
	t.Run("priorities", TestPrioritiesAndCPUsComeFromTheProgramsCalls)
	t.Run("handlers", TestATimersHandlerMayDoTheWork)
	t.Run("atomics", TestDataPassedByAtomicsOrFutexesIsWarnedOf)
}

// classesByFunction returns the classes of each function's instructions, by their addresses.
func classesByFunction(t *testing.T, path string) map[string]map[uint64]recording.Class {
	reader := recording.NewReader(path, strings.NewReader(clitest.Read(t, path)))
	var err error
	for err == nil {
		_, err = reader.NextChunk()
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	classes := map[string]map[uint64]recording.Class{}
	for _, block := range reader.Blocks {
		for _, step := range block.Steps {
			if step.Op != recording.Fetch || step.Function == 0 {
				continue
			}
			name := reader.Names[step.Function-1]
			if classes[name] == nil {
				classes[name] = map[uint64]recording.Class{}
			}
			classes[name][uint64(step.Addr)] = step.Class
		}
	}
	return classes
}

func testArm64Classes(t *testing.T) {
	const atomic, hint, fused = recording.Atomic, recording.CacheHint, recording.FusedMultiplyAdd
	dir := buildProgram(t, "cc", "arm64.c")
	clitest.Run(t, dir, "record", "--out", "a.rec", "--job", "job", "./p")
	classes := classesByFunction(t, filepath.Join(dir, "a.rec"))
	// Moves and integer operations are left out, since the compiler adds its own.
	for function, want := range map[string][]recording.Class{
		"ldadda":      {atomic},
		"swpa":        {atomic},
		"casal":       {atomic},
		"exclusive":   {atomic},
		"ldar":        nil,
		"stlr":        nil,
		"dmb":         {atomic},
		"prfm":        {hint, hint, hint},
		"stnp":        {hint},
		"fmadd":       {fused},
		"fmla":        {fused, fused, fused},
		"fmul_vector": {recording.FloatMultiply, recording.FloatMultiply},
		"csel":        {recording.SignedSelect},
	} {
		var got []recording.Class
		for _, class := range classes[function] {
			if class > recording.Integer {
				got = append(got, class)
			}
		}
		if len(classes[function]) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s has the classes %v, want %v", function, classes[function], want)
		}
	}
	got := clitest.Start(t, dir, clitest.Program(t), "record", "--out", "b.rec", "./p", "illegal").Expect(t, 1).Stderr
	if !strings.Contains(got, "-march=armv8-a") {
		t.Errorf("after an illegal instruction: %s", got)
	}
}
