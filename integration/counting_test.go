//go:build integration

package integration

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/counting"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

var geometries = []string{
	"machine={}",
	"machine={l1i: {size: 32KiB, ways: 8}, l1d: {size: 8KiB, ways: 1}, l2: {size: 256KiB, ways: 16}}",
	"machine={line: 32, l1i: {size: 2KiB, ways: 1}, l1d: {size: 4KiB, ways: 2}, l2: {size: 32KiB, ways: 4}}",
}

func realPrograms(t *testing.T, dir string) [][]string {
	words := clitest.Words(t, dir, 1200)
	return [][]string{
		{"gzip", "-c", words},
		{"sort", "--parallel=1", "-S", "1M", words},
		{"sed", "-E", "s/[a-f]+/_/g", words},
	}
}

func TestCachegrindsNineCounters(t *testing.T) {
	dir := t.TempDir()
	for _, program := range realPrograms(t, dir) {
		traces := []string{clitest.Lackey(t, dir, program...), clitest.Record(t, dir, program...)}
		for _, geometry := range geometries {
			// A recording needs Cachegrind without Valgrind's optimiser, as its flags say.
			for _, trace := range traces {
				ours := clitest.JSON[counting.Result](t, dir, "replay", trace,
					"--counting", "cachegrind", "--set", geometry)
				flags := append(strings.Fields(ours.PeerFlags),
					"--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=out", "--log-file=log")
				clitest.Valgrind(t, dir, flags, program...)
				_, theirs, _ := strings.Cut(clitest.Read(t, dir, "out"), "summary:")
				if got := strings.Trim(fmt.Sprint(*ours.Cachegrind), "{}"); got != strings.TrimSpace(theirs) {
					t.Errorf("%s, %s: got %s, and Cachegrind %s", filepath.Base(trace), ours.PeerFlags, got, theirs)
				} else {
					t.Logf("%s, %s: both %s", filepath.Base(trace), ours.PeerFlags, got)
				}
			}
		}
	}
}

var dineroTotal = regexp.MustCompile(`Demand (?:Fetches|Misses)\s+(\d+)`)

func TestDinerosAccessesAndMisses(t *testing.T) {
	clitest.Dinero(t)
	dir := t.TempDir()
	var traces []string
	for _, program := range realPrograms(t, dir) {
		trace, _ := clitest.ToExtendedDin(t, clitest.Lackey(t, dir, program...))
		traces = append(traces, trace)
	}
	// Real programs give no cache commands, so one more trace has some put in.
	lines := strings.SplitAfter(clitest.Read(t, traces[0]), "\n")
	for i := 0; i < len(lines)-1; i += 97 {
		// The command is a copy-back, an invalidate or a miscellaneous access, at this line's address.
		command := []string{"c", "v", "m"}[i%3] + lines[i][1:]
		wholeCacheCommand := map[int]string{0: "c 0 0\n", 500: "v 0 0\n"}[i%1000]
		lines[i] += command + wholeCacheCommand
	}
	for _, trace := range append(traces, clitest.Write(t, dir, "commands.xdin", strings.Join(lines, ""))) {
		for _, geometry := range geometries {
			for _, policy := range []string{"lru", "fifo"} {
				compareWithDinero(t, dir, trace, geometry, policy)
			}
		}
	}
}

func compareWithDinero(t *testing.T, dir, trace, geometry, policy string) {
	args := []string{"replay", trace, "--counting", "dinero", "--set", geometry}
	for _, cache := range []string{"l1i", "l1d", "l2"} {
		args = append(args, "--set", "machine."+cache+".policy="+policy)
	}
	ours := clitest.JSON[counting.Result](t, dir, args...)
	var theirs []string
	for _, match := range dineroTotal.FindAllStringSubmatch(clitest.RunDinero(t, ours.PeerFlags, trace), -1) {
		theirs = append(theirs, match[1])
	}
	got := fmt.Sprint([]int64{
		ours.L1I.Accesses, ours.L1I.Misses, ours.L1D.Accesses, ours.L1D.Misses, ours.L2.Accesses, ours.L2.Misses,
	})
	t.Logf("%s, %s, L2 of %v: %s", filepath.Base(trace), policy, ours.Setup.Machine.L2.Size, got)
	if got != fmt.Sprint(theirs) {
		t.Errorf("Dinero has %v", theirs)
	}
}

// With LRU and no inclusion, timing cannot change what the L1s hold, so the
// timed caches must miss as often as the untimed ones that match Dinero.
func TestTimedL1sMissAsTheUntimedOnesDo(t *testing.T) {
	dir := t.TempDir()
	trace := clitest.Lackey(t, dir, realPrograms(t, dir)[1]...)
	for _, geometry := range geometries {
		args := []string{
			"replay", trace,
			"--set", geometry, "--set", "machine.l1d.policy=lru", "--set", "machine.l2.inclusive=false",
		}
		timed := clitest.JSON[arch.ReplayResult](t, dir, args...)
		untimed := clitest.JSON[counting.Result](t, dir, append(args, "--counting", "dinero")...)
		got := []int64{timed.L1I.Accesses, timed.L1I.Misses, timed.L1D.Accesses, timed.L1D.Misses}
		want := []int64{untimed.L1I.Accesses, untimed.L1I.Misses, untimed.L1D.Accesses, untimed.L1D.Misses}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", geometry, got, want)
		}
	}
}

func TestTheDocumentedValgrindCommands(t *testing.T) {
	clitest.RunDocumented(t, func(block string) bool {
		return regexp.MustCompile("valgrind |spreadsim record |spreadsim probe ").MatchString(block)
	})
}
