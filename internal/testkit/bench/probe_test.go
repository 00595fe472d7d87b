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

// A realProgram is a library with its name for pkg-config or the linker, a PolyBench kernel with its sizes, or a tool with its arguments.
type realProgram struct {
	name, library, sizes string
	tool                 []string
}

func library(name, link string) realProgram { return realProgram{name: name, library: link} }

func polybench(name, sizes string) realProgram { return realProgram{name: name, sizes: sizes} }

func tool(command ...string) realProgram { return realProgram{name: command[0], tool: command} }

// Those held out were chosen before any was run, and are not for working on the model.
var halves = map[string][]realProgram{
	"open": {
		library("deflate", "zlib"), library("inflate", "zlib"), library("bzip2", "-lbz2"), library("xz", "liblzma"), library("zstd", "libzstd"),
		library("qsort", "-lc"), library("regex", "-lc"), library("pcre2", "libpcre2-8"), library("expat", "expat"), library("sqlite", "sqlite3"),
		library("lua", "lua5.4"), library("python", "python3-embed"), library("gmp", "gmp"),
		polybench("gemm", "NI=150 NJ=160 NK=170"), polybench("seidel-2d", "TSTEPS=6 N=400"), polybench("floyd-warshall", "N=160"),
		polybench("gramschmidt", "M=170 N=150"), polybench("atax", "M=1400 N=1500"), polybench("jacobi-2d", "TSTEPS=1 N=1100"),
		polybench("nussinov", "N=300"), polybench("adi", "TSTEPS=8 N=200"), polybench("covariance", "M=180 N=200"),
		polybench("mvt", "N=1400"), polybench("fdtd-2d", "TMAX=1 NX=1000 NY=1100"),
	},
	"held-out": {
		tool("gzip", "-9", "-c", "long"), tool("sha256sum", "long", "long", "long", "long", "long"),
		tool("sed", "-E", "s/([a-z]+) ([a-z]+)/\\2 \\1/g", "text"), tool("grep", "-E", "-e", `(\w+) \1 \1 \1 \1\b`, "-e", "^the end$", "text", "end"),
		tool("mawk", "{ for (i = 1; i <= NF; i++) n[tolower($i)]++ }", "long"), tool("bc", "-l", "pi"),
		tool("perl", "-ne", `$n{lc $_}++ for split`, "long"), tool("jq", "-n", "[range(40000) | . * 7919 % 1009] | sort | add"),
		tool("sort", "--parallel=1", "-f", "long"), tool("lz4", "-9", "-c", "long"),
		polybench("2mm", "NI=120 NJ=130 NK=140 NL=150"), polybench("cholesky", "N=250"), polybench("syrk", "M=180 N=200"),
		polybench("doitgen", "NQ=40 NR=40 NP=60"), polybench("heat-3d", "TSTEPS=8 N=50"), polybench("deriche", "W=600 H=400"),
		polybench("durbin", "N=2000"), polybench("gemver", "N=1200"), polybench("bicg", "M=1400 N=1500"), polybench("jacobi-1d", "TSTEPS=1000 N=2000"),
		polybench("trmm", "M=180 N=200"), polybench("symm", "M=150 N=170"), polybench("gesummv", "N=1100"), polybench("correlation", "M=190 N=210"),
	},
}

// build returns the arguments that time the program's job, or all of a tool. $POLYBENCH names the folder of PolyBench/C 4.2.1.
func (p realProgram) build(b *testing.B, dir string) []string {
	driver, err := filepath.Abs("testdata/libraries.c")
	if err != nil {
		b.Fatal(err)
	}
	clitest.Shell(b, dir, "cat /usr/share/common-licenses/* > text; cat text text text text text text text text > long; echo 'scale=700; 4*a(1)' > pi; echo the end > end")
	if p.tool != nil {
		if _, err := exec.LookPath(p.name); err != nil {
			b.Skip("not measured: this needs " + p.name)
		}
		return append([]string{"--"}, p.tool...)
	}
	compile, job := `cc -O2 -o `+p.name+` "$0" `, "job"
	switch {
	case p.sizes != "":
		if os.Getenv("POLYBENCH") == "" {
			b.Skip("not measured: set POLYBENCH to the folder of PolyBench/C")
		}
		job = "kernel_" + strings.ReplaceAll(p.name, "-", "_")
		compile = `cc -O2 -c -o kernel.o -fno-inline -fno-ipa-cp -fno-ipa-sra -Dmain=polybench -D` + strings.ReplaceAll(p.sizes, " ", " -D") +
			` -I "$POLYBENCH/utilities" "$(find "$POLYBENCH" -name ` + p.name + `.c)" && ` + compile + `-DPOLYBENCH kernel.o "$POLYBENCH/utilities/polybench.c" -lm`
	case p.library[0] == '-':
		compile += "-D" + strings.ToUpper(p.name) + " " + p.library
	case exec.Command("pkg-config", p.library).Run() != nil:
		b.Skip("not measured: this needs the headers of " + p.library)
	default:
		compile += "-D" + strings.ToUpper(p.name) + " $(pkg-config --cflags --libs " + p.library + ")"
	}
	clitest.Exec(b, dir, "sh", "-c", compile, driver)
	return []string{"--job", job, "--", "./" + p.name, "text"}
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

func compare(b *testing.B, dir, machine string, arguments ...string) *probe.Comparison {
	return clitest.JSON[probe.Result](b, dir, append([]string{"probe", "--machine", machine, "--duration", "8s"}, arguments...)...).Program
}

func BenchmarkRealProgramsOnTheProbedHost(b *testing.B) {
	dir := b.TempDir()
	machine := probed(b, dir)
	for _, half := range []string{"open", "held-out"} {
		b.Run(half, func(b *testing.B) {
			var sum, count float64
			for _, program := range halves[half] {
				b.Run(program.name, func(b *testing.B) {
					var c *probe.Comparison
					once(b, func() { c = compare(b, dir, machine, program.build(b, dir)...) })
					b.Logf("%d runs; %d page faults; %d instructions; predicted %+v", c.Runs, c.Faults, c.Replay.Instructions, c.Replay.Spent)
					b.ReportMetric(1000*c.Least/float64(max(1, c.Compared)), "ms")
					b.ReportMetric(100*c.Error, "%-error")
					b.ReportMetric(100*(c.Predicted/c.Median-1), "%-from-median")
					b.ReportMetric(100*(c.Predicted/(c.Least-c.FaultTime)-1), "%-without-faults")
					sum, count = sum+100*math.Abs(c.Error), count+1
				})
			}
			b.Run("mean", func(b *testing.B) {
				once(b, func() { b.Logf("of %v programs", count) })
				AtMost(15).Check(b, sum/count, "%-error")
			})
		})
	}
}

func BenchmarkTwoProbesAgree(b *testing.B) {
	var first, second *probe.Machine
	once(b, func() {
		first, second = clitest.JSON[probe.Result](b, "", "probe").Machine, clitest.JSON[probe.Result](b, "", "probe").Machine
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
	clitest.Write(b, dir, "writer.c", "volatile char m[1 << 28]; int main(void) { for (unsigned i = 0;; i += 64) m[i % sizeof m] = 1; }")
	clitest.Shell(b, dir, "cc -O2 -o writer writer.c")
	for _, program := range []realProgram{halves["open"][2], halves["open"][17], halves["open"][18]} {
		b.Run(program.name, func(b *testing.B) {
			arguments := program.build(b, dir)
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
	experiment := "machine: {preset: " + strconv.Quote(machine) + "}\nscheduler: {policy: pedf, quantum: 1ms, execution: simulated}\n" +
		"quanta: 40\ntasks:\n  - {name: job, weight: 1, core: 0, workload: {kind: trace, file: a.rec}}\n"
	if hasWriter {
		experiment += "  - {name: writer, weight: 1, core: 1, workload: {window: 4194304, slide: 0, writes: 100%, repeat: loop}}\n"
	}
	return float64(clitest.JSON[arch.Result](b, dir, "run", clitest.Write(b, dir, "beside.yaml", experiment)).Tasks[0].ExecutionCycles.Min)
}
