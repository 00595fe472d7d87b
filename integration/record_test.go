//go:build integration

package integration

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/pprof/profile"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// buildKnownPrograms returns a folder that holds testdata/programs.c, compiled as ./programs.
func buildKnownPrograms(t *testing.T) string {
	dir := t.TempDir()
	clitest.Shell(t, dir, "cc -O2 -g -no-pie -pthread "+strictFlags+" -o programs "+sourcePath("programs.c"))
	return dir
}

func TestTheToolCompilesWithoutAWarningOnFirstUse(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("XDG_CACHE_HOME", filepath.Join(dir, "a cache"))
	t.Setenv("SPREADSIM_CFLAGS", strictFlags)
	clitest.Run(t, dir, "record", "--out", "a.rec", "--", "true")
	t.Setenv("CC", "no-such-compiler")
	clitest.Run(t, dir, "record", "--out", "a.rec", "--", "true")
	for want, setting := range map[string]string{
		"package gcc":                            "XDG_CACHE_HOME=" + dir,
		"Valgrind; install the package valgrind": "PATH=" + dir,
		"headers and libraries; install":         "PKG_CONFIG_LIBDIR=" + dir,
	} {
		got := clitest.Start(t, dir, "env", setting, clitest.Program(t), "record", "--out", "b.rec", "true")
		if stderr := got.Expect(t, 1).Stderr; !strings.Contains(stderr, want) {
			t.Errorf("with %s: %s", setting, stderr)
		}
	}
}

// countWrites counts a recording's writes to the regions of programs.c. A key such as "t1/c0/r2" is a thread, its
// call and a region.
func countWrites(t *testing.T, path string) string {
	const base, region = 0x200000000, 0x1000000
	reader, err := trace.Open(t.Context(), path, "auto")
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	counts := map[string]int{}
	calls := map[int]int{}
	thread := 0
	for err == nil {
		var batch []trace.Record
		batch, err = reader.Next()
		for _, r := range batch {
			switch {
			case r.Op == trace.Thread:
				thread = int(r.Addr)
			case r.Op == trace.EndOfCall:
				calls[thread]++
			case r.Op == trace.Write && r.Addr-base < 8*region:
				counts[fmt.Sprintf("t%d/c%d/r%d", thread, calls[thread], (r.Addr-base)/region)]++
			}
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return fmt.Sprint(counts)
}

func TestEachWriteIsOnItsThreadAndInItsCall(t *testing.T) {
	dir := buildKnownPrograms(t)
	const byThread = "map[t0/c0/r5:500 t1/c0/r1:100 t2/c0/r2:200 t3/c0/r3:300 t4/c0/r4:400]"
	for arguments, want := range map[string]string{
		"-- ./programs threads":            byThread,
		"--job mark -- ./programs threads": byThread,
		"--job descend ./programs calls":   "map[t0/c0/r0:6 t0/c1/r0:1 t0/c2/r0:10]",
	} {
		clitest.Shell(t, dir, "spreadsim record --out a.rec "+arguments)
		if got := countWrites(t, filepath.Join(dir, "a.rec")); got != want {
			t.Errorf("%s: got %s, want %s", arguments, got, want)
		}
	}
}

func TestARecordedChaseIsSerialAndAScanOverlaps(t *testing.T) {
	dir := buildKnownPrograms(t)
	for _, tt := range []struct {
		job, core     string
		cyclesPerLoad int
	}{{"chase", "window=128", 506}, {"scan", "window=128", 32}, {"chase", "in_order=true", 506}} {
		clitest.Run(t, dir, "record", "--out", "a.rec", "--job", tt.job, "--", "./programs", "walk")
		result := clitest.JSON[arch.ReplayResult](t, dir, "replay", "a.rec", "--set", "machine."+tt.core,
			"--explain", "--set", "machine.tlb={second_latency: 0, walk: {latency: 0, interval: 0}}")
		each := int(result.Cycles / 20_000)
		isOnTime := each == tt.cyclesPerLoad || each == tt.cyclesPerLoad+1
		if !isOnTime || result.Functions[0].Name != tt.job || len(result.Optimistic) > 0 {
			t.Errorf("%s with %s: %d cycles a load, in %+v; %v",
				tt.job, tt.core, each, result.Functions, result.Optimistic)
		}
	}
}

func TestProfilesNameFunctionsOrCarryAddresses(t *testing.T) {
	dir := buildKnownPrograms(t)
	clitest.Shell(t, dir, "spreadsim record --out a.rec --job chase ./programs walk")
	clitest.Shell(t, dir, "spreadsim replay a.rec --missprofile a.pprof")
	p, err := profile.ParseData([]byte(clitest.Read(t, dir, "a.pprof")))
	if err != nil || p.Sample[0].Location[0].Line[0].Function.Name != "chase" {
		t.Errorf("got %v, %v", p, err)
	}
	// ChampSim's format has no names.
	clitest.Shell(t, dir, "spreadsim convert a.rec --to champsim --out a.champsim")
	clitest.Shell(t, dir, "spreadsim replay a.champsim --missprofile b.pprof")
	top := clitest.Exec(t, dir, "go", "tool", "pprof", "-top", "programs", "b.pprof").Stdout
	if !strings.Contains(top, "100%  chase") {
		t.Errorf("pprof has not resolved the addresses:\n%s", top)
	}
}

func TestAProgramsInputOutputAndFailuresPassThrough(t *testing.T) {
	dir := buildKnownPrograms(t)
	if got := clitest.Shell(t, dir, "echo abc | spreadsim record --out a.rec -- tr a-z A-Z").Stdout; got != "ABC\n" {
		t.Errorf("it printed %q", got)
	}
	piped := clitest.Shell(t, dir, "spreadsim record --out - -- echo abc | spreadsim replay -")
	if !strings.Contains(piped.Stderr, "abc\n") || !strings.Contains(piped.Stdout, "native") {
		t.Errorf("through a pipe: %+v", piped)
	}
	for _, tt := range []struct {
		arguments, want string
		status          int
	}{
		{"--out failed.rec ./programs", "exit status 99", 1},
		{"--out crashed.rec ./programs crash", "abort", 1},
		{"--out none.rec --job nowhere ./programs calls", `no function named "nowhere" was called`, 2},
		{"--out none.rec env true", "replaced itself", 2},
		{"--out none.rec ./absent", "cannot run it", 2},
		{"--out programs --force ./programs calls", "programs", 2},
	} {
		args := strings.Fields("record " + tt.arguments)
		got := clitest.Start(t, dir, clitest.Program(t), args...).Expect(t, tt.status)
		if _, err := os.Stat(filepath.Join(dir, "none.rec")); !strings.Contains(got.Stderr, tt.want) || err == nil {
			t.Errorf("%s: %s", tt.arguments, got.Stderr)
		}
	}
	forked := clitest.Shell(t, dir, "spreadsim record --out a.rec ./programs threads; spreadsim replay a.rec")
	if !strings.Contains(forked.Stderr, "not recorded: 1 forked program") ||
		!strings.Contains(forked.Stdout, "child processes are not recorded") {
		t.Errorf("nothing is said of the child: %+v", forked)
	}
	got := clitest.Run(t, dir, "replay", "failed.rec").Stdout
	if !strings.Contains(got, "the program failed (exit status 99)") {
		t.Errorf("the replay does not warn:\n%s", got)
	}
}

func TestTheToolPassesItsLinter(t *testing.T) {
	if _, err := exec.LookPath("cppcheck"); err != nil {
		t.Fatal(err)
	}
	clitest.Exec(t, clitest.Root, "cppcheck", "--quiet", "--error-exitcode=1",
		"--enable=warning,performance,portability",
		"-DVG_WORDSIZE=8", "-DVG_LITTLEENDIAN", "-DVGA_amd64", "-DVG_(name)=vg_##name",
		"-DVG_DETERMINE_INTERFACE_VERSION(f)=",
		"internal/recorder/tool", "integration/testdata")
}
