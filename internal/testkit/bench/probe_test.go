package bench

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/host/probe"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// A realProgram is one of Debian's libraries or tools, or a PolyBench kernel.
type realProgram struct {
	name string
	// library is the name for pkg-config, or a flag for the linker.
	library string
	// tool is a command with its arguments.
	tool []string
}

func library(name, link string) realProgram { return realProgram{name: name, library: link} }

func polybench(name string) realProgram { return realProgram{name: name} }

func tool(command ...string) realProgram { return realProgram{name: command[0], tool: command} }

// Those held out are not for working on the model. Their errors have been seen, so they are no blind check.
var halves = map[string][]realProgram{
	"open": {
		library("deflate", "zlib"), library("inflate", "zlib"), library("bzip2", "-lbz2"), library("xz", "liblzma"),
		library("zstd", "libzstd"), library("qsort", "-lc"), library("regex", "-lc"), library("pcre2", "libpcre2-8"),
		library("expat", "expat"), library("sqlite", "sqlite3"), library("lua", "lua5.4"),
		library("python", "python3-embed"), library("gmp", "gmp"),
		polybench("gemm"), polybench("seidel-2d"), polybench("floyd-warshall"), polybench("gramschmidt"),
		polybench("atax"), polybench("jacobi-2d"), polybench("nussinov"), polybench("adi"), polybench("covariance"),
		polybench("mvt"), polybench("fdtd-2d"),
	},
	"held-out": {
		tool("gzip", "-9", "-c", "long"),
		tool("sha256sum", "long", "long", "long", "long", "long"),
		tool("sed", "-E", "s/([a-z]+) ([a-z]+)/\\2 \\1/g", "text"),
		tool("grep", "-E", "-e", `(\w+) \1 \1 \1 \1\b`, "-e", "^the end$", "text", "end"),
		tool("mawk", "{ for (i = 1; i <= NF; i++) n[tolower($i)]++ }", "long"),
		tool("bc", "-l", "pi"),
		tool("perl", "-ne", `$n{lc $_}++ for split`, "long"),
		tool("jq", "-n", "[range(40000) | . * 7919 % 1009] | sort | add"),
		tool("sort", "--parallel=1", "-f", "long"),
		tool("lz4", "-9", "-c", "long"),
		polybench("2mm"), polybench("cholesky"), polybench("syrk"), polybench("doitgen"), polybench("heat-3d"),
		polybench("deriche"), polybench("durbin"), polybench("gemver"), polybench("bicg"), polybench("jacobi-1d"),
		polybench("trmm"), polybench("symm"), polybench("gesummv"), polybench("correlation"),
	},
}

const writeTexts = `cat /usr/share/common-licenses/* > text
cat text text text text text text text text > long
echo 'scale=700; 4*a(1)' > pi
echo the end > end`

// prepare writes the inputs, and returns the arguments of `probe` that time the program's job, or all of a tool.
func (p realProgram) prepare(b *testing.B, dir string) []string {
	clitest.Shell(b, dir, writeTexts)
	switch {
	case p.tool != nil:
		if _, err := exec.LookPath(p.name); err != nil {
			b.Skip("not measured: this needs " + p.name)
		}
		return append([]string{"--"}, p.tool...)
	case p.library != "":
		p.linkOurJob(b, dir)
		return []string{"--job", "job", "--", "./" + p.name, "text"}
	}
	// docs/validation.md says what the programs in this folder must do.
	path := filepath.Join(os.Getenv("POLYBENCH"), p.name)
	if _, err := os.Stat(path); err != nil || os.Getenv("POLYBENCH") == "" {
		b.Skip("not measured: set POLYBENCH to a folder that holds the built program " + p.name)
	}
	return []string{"--job", "kernel_" + strings.ReplaceAll(p.name, "-", "_"), "--", path}
}

// linkOurJob builds the job in testdata/libraries.c that calls an installed library.
func (p realProgram) linkOurJob(b *testing.B, dir string) {
	source, err := filepath.Abs("testdata/libraries.c")
	if err != nil {
		b.Fatal(err)
	}
	flags := p.library
	if !strings.HasPrefix(p.library, "-") {
		if exec.Command("pkg-config", p.library).Run() != nil {
			b.Skip("not measured: this needs the headers of " + p.library)
		}
		flags = "$(pkg-config --cflags --libs " + p.library + ")"
	}
	clitest.Exec(b, dir, "sh", "-c", `cc -O2 -o `+p.name+` "$0" -D`+strings.ToUpper(p.name)+" "+flags, source)
}

// probed returns the file of this machine, which $PROBED may name.
func probed(b *testing.B, dir string) string {
	if path := os.Getenv("PROBED"); path != "" {
		return path
	}
	clitest.Run(b, dir, "probe", "--out", "host.yaml")
	return filepath.Join(dir, "host.yaml")
}

// once does work that repeats its own measurements, and so needs no repeats of the benchmark's.
func once(b *testing.B, work func()) {
	isDone := false
	for b.Loop() {
		if !isDone {
			work()
		}
		isDone = true
	}
	b.ReportMetric(0, "ns/op")
}

// logCount says how many programs a mean is of, and skips a mean of none.
func logCount(b *testing.B, programs float64) {
	if programs == 0 {
		b.Skip("not measured: none of the programs is installed")
	}
	b.Logf("of %v programs", programs)
}

func compare(b *testing.B, dir, machine string, arguments ...string) *probe.Comparison {
	command := append([]string{"probe", "--machine", machine, "--duration", "8s"}, arguments...)
	return clitest.JSON[probe.Result](b, dir, command...).Program
}

// The model is judged in cycles. In seconds, it must not be on the unsafe side of too many programs' medians, which
// only a quiet host can show.
func BenchmarkRealProgramsOnTheProbedHost(b *testing.B) {
	dir := b.TempDir()
	machine := probed(b, dir)
	for _, half := range []string{"open", "held-out"} {
		b.Run(half, func(b *testing.B) {
			var sum, worst, tooShort, count float64
			for _, program := range halves[half] {
				b.Run(program.name, func(b *testing.B) {
					var c *probe.Comparison
					once(b, func() { c = compare(b, dir, machine, program.prepare(b, dir)...) })
					reportComparison(b, c)
					sum += 100 * math.Abs(c.CycleError)
					worst = max(worst, 100*math.Abs(c.CycleError))
					if c.Predicted < c.Median {
						tooShort++
					}
					count++
				})
			}
			b.Run("mean", func(b *testing.B) {
				once(b, func() { logCount(b, count) })
				b.ReportMetric(worst, "%-worst-in-cycles")
				AtMost(8).Check(b, sum/count, "%-error-in-cycles")
				AtMost(66.7).Check(b, 100*tooShort/count, "%-too-short-in-seconds")
			})
		})
	}
}

func reportComparison(b *testing.B, c *probe.Comparison) {
	b.Logf("%d runs, at least %d undisturbed; %d page faults; %d instructions; predicted %+v",
		c.Runs, c.Undisturbed, c.Faults, c.Replay.Instructions, c.Replay.Spent)
	b.ReportMetric(1000*c.Least/float64(max(1, c.Compared)), "ms")
	b.ReportMetric(100*c.CycleError, "%-error-in-cycles")
	b.ReportMetric(100*c.Scatter, "%-scatter")
	b.ReportMetric(100*c.ClockAdds, "%-from-the-clock")
	b.ReportMetric(100*c.OthersAdd, "%-from-other-work")
	b.ReportMetric(100*(c.Predicted/c.Median-1), "%-from-median")
	b.ReportMetric(100*c.FaultTime/c.Least, "%-in-page-faults")
}

func BenchmarkTwoProbesAgree(b *testing.B) {
	var first, second *probe.Machine
	once(b, func() {
		first = clitest.JSON[probe.Result](b, "", "probe").Machine
		second = clitest.JSON[probe.Result](b, "", "probe").Machine
	})
	number, worst := regexp.MustCompile(`[\d.]+(KiB|MiB)?`), map[bool]float64{}
	value := func(text string) float64 {
		n, _ := strconv.ParseFloat(strings.TrimRight(text, "KMiB"), 64)
		if strings.HasSuffix(text, "MiB") {
			return 1024 * n
		}
		return n
	}
	for _, f := range first.Figures {
		i := slices.IndexFunc(second.Figures, func(g probe.Figure) bool { return g.Key == f.Key })
		if i < 0 {
			b.Fatalf("only one probe has %s", f.Key)
		}
		isMemory := regexp.MustCompile(`^(l\d|memory|tlb)`).MatchString(f.Key)
		others := number.FindAllString(second.Figures[i].Value, -1)
		for k, own := range number.FindAllString(f.Value, -1) {
			if x, y := value(own), value(others[k]); x != y && f.Origin == probe.Measured {
				b.Logf("%s: %s and %s", f.Key, own, others[k])
				worst[isMemory] = max(worst[isMemory], 100*math.Abs(x-y)/max(x, y))
			}
		}
	}
	AtMost(5).Check(b, worst[false], "%-apart-on-the-core")
	AtMost(15).Check(b, worst[true], "%-apart-on-memory")
}

// The writer changes a byte of each line of 256 MiB, again and again, on core 1. Medians are
// compared, since the least time is that of a moment at which the writer did least harm.
func BenchmarkSlowdownBesideAWriter(b *testing.B) {
	dir := b.TempDir()
	machine := probed(b, dir)
	clitest.Write(b, dir, "writer.c", "volatile char m[1 << 28];\n"+
		"int main(void) { for (unsigned i = 0;; i += 64) m[i % sizeof m] = 1; }")
	clitest.Shell(b, dir, "cc -O2 -o writer writer.c")
	for _, program := range []realProgram{halves["open"][2], halves["open"][17], halves["open"][18]} {
		b.Run(program.name, func(b *testing.B) {
			arguments := program.prepare(b, dir)
			perCall := func() float64 {
				c := compare(b, dir, machine, append([]string{"--core", "0"}, arguments...)...)
				return c.Median / float64(c.Compared)
			}
			var alone, beside float64
			once(b, func() {
				alone = perCall()
				writer := clitest.Start(b, dir, "taskset", "-c", "1", "./writer")
				defer func() { _ = writer.Process.Kill() }()
				beside = perCall()
			})
			clitest.Run(b, dir, append([]string{"record", "--out", "a.rec"}, arguments...)...)
			b.ReportMetric(beside/alone, "measured")
			b.ReportMetric(shortestJob(b, dir, machine, true)/shortestJob(b, dir, machine, false), "predicted")
		})
	}
}

// shortestJob is that of three which follow each other at once, as the real calls do.
func shortestJob(b *testing.B, dir, machine string, hasWriter bool) float64 {
	experiment := "machine: {preset: " + strconv.Quote(machine) + "}\n" +
		"scheduler: {policy: pedf, quantum: 1ms, execution: simulated}\n" +
		"quanta: 40\ntasks:\n  - {name: job, weight: 1, core: 0, workload: {kind: trace, file: a.rec}}\n"
	if hasWriter {
		experiment += "  - {name: writer, weight: 1, core: 1, " +
			"workload: {window: 4194304, slide: 0, writes: 100%, repeat: loop}}\n"
	}
	result := clitest.JSON[arch.Result](b, dir, "run", clitest.Write(b, dir, "beside.yaml", experiment))
	return float64(result.Tasks[0].ExecutionCycles.Min)
}

// CPU times of whole commands, with the keys that a probe finds on a large core and without them.
func BenchmarkAReplayWithRenamingAndFetchAheadBesideOneWithout(b *testing.B) {
	recording := recordGzip(b, 50_000_000)
	plain := []string{"replay", recording, "--machine", "skylake"}
	withKeys := append(slices.Clone(plain), "--set", "machine.integer_writers=150",
		"--set", "machine.load_store.renamed_stores=10", "--set", "machine.front_end.fetch_ahead=8")
	var ratios []float64
	for b.Loop() {
		ratios = append(ratios,
			cpuSeconds(b, clitest.Program(b), withKeys...)/cpuSeconds(b, clitest.Program(b), plain...))
	}
	AtMost(1.1).Check(b, median(ratios), "times-the-cost")
}
