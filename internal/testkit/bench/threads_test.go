package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/input/importer"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

const x264 = "x264 --quiet --no-progress --threads N --preset veryfast --input-res 352x288 -o /dev/null video.yuv"

// In each command, N stands for the number of threads.
var threadedPrograms = []struct{ name, command string }{
	{"x264", x264},
	{"x264-sliced", x264 + " --sliced-threads"},
	{"graphicsmagick", "gm convert -limit threads N picture.pgm -blur 0x4 -resize 70% null:"},
	{"pigz", "pigz -p N -c text"},
	{"pbzip2", "pbzip2 -pN -1 -b1 -c text"},
	{"lbzip2", "lbzip2 -n N -1 -c text"},
	{"xz", "xz -TN -1 --block-size=200000 -c text"},
	{"zstd", "zstd -q -TN -9 -B524288 -c text"},
}

// writeInputs makes a text of words from the licences, and pictures of patterns that move over noise.
func writeInputs(b *testing.B, dir string, size int) {
	clitest.Shell(b, dir, "cat /usr/share/common-licenses/* > words")
	words, r := strings.Fields(clitest.Read(b, dir, "words")), rng.New(1)
	var text, video strings.Builder
	for text.Len() < size<<19 {
		first := int(r.Below(uint64(len(words) - 4)))
		text.WriteString(strings.Join(words[first:first+4], " ") + "\n")
	}
	picture := func(width, height, time int) string {
		pixels := make([]byte, width*height)
		for i := range pixels {
			x, y := float64(i%width+3*time), float64(i/width+time)
			pattern := 120 + 50*math.Sin(x/9)*math.Cos(y/13) + 40*math.Sin(x*y/2000+float64(time)/5)
			pixels[i] = byte(pattern + float64(r.Below(8)))
		}
		return string(pixels)
	}
	for frame := range 2 + 6*size {
		video.WriteString(picture(352, 288, frame) + picture(176, 288, frame/2))
	}
	clitest.Write(b, dir, "text", text.String())
	clitest.Write(b, dir, "video.yuv", video.String())
	clitest.Write(b, dir, "picture.pgm", fmt.Sprintf("P5 640 %d 255\n", 160*size)+picture(640, 160*size, 0))
}

func withThreads(b *testing.B, command string, threads int) []string {
	words := strings.Fields(strings.Replace(command, "N", fmt.Sprint(threads), 1))
	if _, err := exec.LookPath(words[0]); err != nil {
		b.Skip("not measured: this needs " + words[0])
	}
	return words
}

// leastTimes runs the commands in turn, so that all meet the same noise.
func leastTimes(b *testing.B, dir string, commands ...[]string) []float64 {
	least := make([]float64, len(commands))
	for round := range 20 {
		for i, words := range commands {
			command := exec.CommandContext(b.Context(), words[0], words[1:]...)
			command.Dir = dir
			start := time.Now()
			if err := command.Run(); err != nil {
				b.Fatal(err)
			}
			if took := time.Since(start).Seconds(); round == 0 || took < least[i] {
				least[i] = took
			}
		}
	}
	return least
}

// threadsOf returns the experiment that `import` writes for a new recording of a command.
func threadsOf(b *testing.B, words []string, dir, preset string) arch.Spec {
	path := filepath.Join(b.TempDir(), "a.rec")
	b.Log(clitest.Run(b, dir, append([]string{"record", "--out", path, "--"}, words...)...).Stderr)
	spec, _, err := importer.ImportRecording(b.Context(), path, importer.Options{})
	machine, machineErr := configs.Load("one_proc", fmt.Sprintf("machine={preset: %q}", preset))
	if err = errors.Join(err, machineErr); err != nil {
		b.Fatal(err)
	}
	spec.Machine = machine.Machine
	return spec
}

// withoutWaits gives each thread its own name for the recording, so that none waits for another.
func withoutWaits(b *testing.B, spec arch.Spec) arch.Spec {
	all := spec.Tasks[0]
	spec.Tasks = nil
	for i := range all.Count {
		task, work := all, *all.Workload
		work.File += fmt.Sprint(i)
		if err := os.Symlink(all.Workload.File, work.File); err != nil {
			b.Fatal(err)
		}
		task.Name, task.Count, task.Workload = fmt.Sprint("thread.", i), 0, &work
		spec.Tasks = append(spec.Tasks, task)
	}
	return spec
}

type finish struct {
	end                  units.Cycle
	misses, othersPerJob float64 // in the shared cache
}

var errFinished = errors.New("all threads have ended")

// finishAll runs each experiment until the jobs of its threads have ended.
func finishAll(b *testing.B, specs ...arch.Spec) []finish {
	all := make([]finish, len(specs))
	err := parallel.Each(b.Context(), len(specs), func(ctx context.Context, i int) error {
		f, left, others := &all[i], 0, 0.0
		for _, t := range specs[i].SchedulerConfig().Tasks {
			left += strings.Count(t.Name, "thread.")
		}
		_, err := arch.RunWith(ctx, specs[i], arch.Options{Jobs: func(job arch.Job) error {
			if !strings.HasPrefix(job.Task, "thread.") {
				others++
				f.othersPerJob += (float64(job.SharedMisses) - f.othersPerJob) / others
			} else if job.Outcome == "completed" {
				f.end = max(f.end, job.End)
				f.misses += float64(job.SharedMisses)
				left--
			}
			if left == 0 {
				return errFinished
			}
			return nil
		}})
		if errors.Is(err, errFinished) {
			return nil
		}
		return errors.Join(errors.New("the threads have not ended"), err)
	})
	if err != nil {
		b.Fatal(err)
	}
	return all
}

// The real times are whole runs, with start-up, page faults and input, which no recording holds.
func BenchmarkSpeedUpFromOneThreadToTwo(b *testing.B) {
	dir := b.TempDir()
	machine := probed(b, dir)
	writeInputs(b, dir, 3)
	var withWaits, without, count float64
	for _, program := range threadedPrograms {
		b.Run(program.name, func(b *testing.B) {
			var measured, predicted, free float64
			once(b, func() {
				one, two := withThreads(b, program.command, 1), withThreads(b, program.command, 2)
				times := leastTimes(b, dir, one, two)
				first, second := threadsOf(b, one, dir, machine), threadsOf(b, two, dir, machine)
				first.Machine.Cores, second.Machine.Cores = 2, 2
				ends := finishAll(b, first, second, withoutWaits(b, second))
				seconds := func(f finish) float64 { return float64(f.end) / float64(first.Machine.Clock) }
				measured = times[0] / times[1]
				predicted = seconds(ends[0]) / seconds(ends[1])
				free = seconds(ends[0]) / seconds(ends[2])
				b.Logf("measured %.4f s, predicted %.4f s", times, []float64{seconds(ends[0]), seconds(ends[1])})
			})
			b.ReportMetric(measured, "measured")
			b.ReportMetric(predicted, "predicted")
			b.ReportMetric(free, "without-waits")
			withWaits += math.Abs(predicted/measured - 1)
			without += math.Abs(free/measured - 1)
			count++
		})
	}
	b.Run("mean", func(b *testing.B) {
		once(b, func() { logCount(b, count) })
		AtMost(15).Check(b, 100*withWaits/count, "%-error")
		b.ReportMetric(100*without/count, "%-error-without-waits")
	})
}

func BenchmarkRealProgramsUnderEachScheduler(b *testing.B) { inCompany(b, compareSchedulers) }

// inCompany studies five programs, each at two sizes of the L2.
//
// As in the paper's Figure 3, the threads share a weight of 1/2 on two cores beside three tasks of 1/2, so that
// regular PD² runs them apart. Those tasks read 256 KiB in each quantum: two read new lines, and one the same again.
// The cores are a Pi 4's, without the prefetchers that would hide misses, and with the L2 that Arm's manual
// describes in place of the fitted one.
func inCompany(b *testing.B, study func(*testing.B, arch.Spec)) {
	dir := b.TempDir()
	writeInputs(b, dir, 1)
	company, err := configs.Load("one_proc", "quanta=100000",
		"scheduler={quantum: 500us, execution: simulated, overload: true}", `tasks=[
		{name: stream, weight: 1/2, count: 2, workload: {window: 4096, slide: 4096}},
		{name: table, weight: 1/2, workload: {window: 4096, slide: 0}}]`)
	if err != nil {
		b.Fatal(err)
	}
	for _, program := range threadedPrograms[:5] {
		b.Run(program.name, func(b *testing.B) {
			command := withThreads(b, program.command, 2)
			once(b, func() {
				spec := joined(company, threadsOf(b, command, dir, "pi4"))
				spec.Machine.L2.Policy, spec.Machine.L2.MSHRs = "random", 20
				spec.Machine.Memory.WritesMissRows = false
				for _, spec.Machine.L2.Size = range []units.Bytes{512 * units.KiB, 2 * units.MiB} {
					study(b, spec)
				}
			})
		})
	}
}

// joined adds a program's threads to two entries of tasks.
func joined(spec, program arch.Spec) arch.Spec {
	threads := program.Tasks[0]
	threads.Cost, threads.Period, threads.Arrivals = 1, sched.Slot(2*threads.Count), append(threads.Arrivals, 0)
	spec.Machine, spec.Tasks = program.Machine, append(spec.Tasks[:2:2], threads)
	spec.Machine.Cores, spec.Machine.L1D.Prefetch, spec.Machine.L2.Prefetch = 2, "none", "none"
	return spec
}

func compareSchedulers(b *testing.B, spec arch.Spec) {
	names := []string{"regular", "spread", "cache-aware"}
	var specs []arch.Spec
	for _, name := range names {
		spec.Scheduler.Spread, spec.Scheduler.CacheAware = name == "spread", name == "cache-aware"
		specs = append(specs, spec)
	}
	for i, f := range finishAll(b, specs...) {
		milliseconds := 1000 * float64(f.end) / float64(spec.Machine.Clock)
		b.Logf("%d threads, %v, %s: %.0f misses in %.0f ms; %.0f misses in each job of the others",
			spec.Tasks[2].Count, spec.Machine.L2.Size, names[i], f.misses, milliseconds, f.othersPerJob)
	}
}
