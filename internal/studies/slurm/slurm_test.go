//go:build unix

package slurm

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// fakeCommands answer as Slurm's commands do for a cluster named "other". They log
// their calls, and take what to say from files beside them.
var fakeCommands = map[string]string{
	"sbatch":   `echo "123${SBATCH_CLUSTERS:+;other}"`,
	"scontrol": `cat config`,
	"squeue": `if [ -s outage ]; then
			sed 1d outage > rest; mv rest outage; echo "Unable to contact slurm controller" >&2; exit 1
		fi
		case "$*" in *--clusters=other*) printf 'CLUSTER: other\n123_0\n123_1\n';; esac`,
}

// A fakeCluster is the queue of a planned sweep of ten points, with fakeCommands first on the PATH.
type fakeCluster struct {
	*Queue
	bin      string
	study    *study.Study
	warnings []string
}

func newFakeCluster(t *testing.T, config string) *fakeCluster {
	r := &fakeCluster{bin: t.TempDir()}
	for name, body := range fakeCommands {
		script := fmt.Sprintf("#!/bin/sh\ncd '%s'\necho %s \"$@\" >> log\n%s\n", r.bin, name, body)
		if err := os.Chmod(clitest.Write(t, r.bin, name, script), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	clitest.Write(t, r.bin, "config", config)
	t.Setenv("PATH", r.bin+":"+os.Getenv("PATH"))
	t.Setenv(clustersVariable, "")
	var err error
	flags := study.Flags{Set: []string{"quanta=1"}, Seeds: "10"}
	r.study, err = study.Load(t.Context(), configs.Files(), "one_proc", flags)
	folder, openErr := sweep.Open(t.Context(), t.TempDir())
	if err := errors.Join(err, openErr); err != nil {
		t.Fatal(err)
	}
	r.Queue, err = NewQueue(folder, func(format string, args ...any) {
		r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
	})
	if err := errors.Join(err, folder.Plan(t.Context(), r.study), folder.Close()); err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *fakeCluster) submit(t *testing.T) (tasks int) {
	job, tasks, err := r.Submit(t.Context(), r.study, r.folder.Missing(), Options{})
	if err != nil || job != "123" {
		t.Fatalf("job %q: %v", job, err)
	}
	return tasks
}

const largeArrays = "MaxArraySize            = 1001\n"

func TestAJobOnAnotherClusterIsLookedForThere(t *testing.T) {
	r := newFakeCluster(t, largeArrays)
	t.Setenv(clustersVariable, "busy,other")
	r.submit(t)
	// A later call may come from a shell without the variable.
	t.Setenv(clustersVariable, "")
	if active, err := r.Active(t.Context()); active != 2 || err != nil {
		t.Errorf("%d tasks are active: %v", active, err)
	}
	said := clitest.Read(t, r.bin, "log") + r.Advice()
	for _, want := range []string{
		"scontrol --clusters=busy show", "scontrol --clusters=other show",
		"squeue --clusters=other ", "scancel --clusters=other ",
	} {
		if !strings.Contains(said, want) {
			t.Errorf("%q is not in\n%s", want, said)
		}
	}
}

func TestAnArrayStaysWithinBothLimits(t *testing.T) {
	for config, want := range map[string]int{
		largeArrays: 10, "MaxArraySize = 5\n": 5,
		largeArrays + "SchedulerParameters     = bf_continue,max_array_tasks=4,defer\n": 4,
		"MaxArraySize = 2\nSchedulerParameters = max_array_tasks=4\n":                   2,
	} {
		r := newFakeCluster(t, config)
		tasks := r.submit(t)
		if tasks != want || !strings.Contains(clitest.Read(t, r.bin, "log"), fmt.Sprintf("--array=0-%d ", want-1)) {
			t.Errorf("%q: %d tasks, want %d", config, tasks, want)
		}
	}
}

func TestAnOutageIsWaitedOut(t *testing.T) {
	r := newFakeCluster(t, largeArrays)
	r.submit(t)
	clitest.Write(t, r.bin, "outage", strings.Repeat("down\n", 6))
	err := r.Wait(t.Context(), func(int) {})
	if err != nil || len(r.warnings) != 1 || r.outageLimit <= 2*time.Minute {
		t.Errorf("%v, after %q, with a limit of %v", err, r.warnings, r.outageLimit)
	}
	clitest.Write(t, r.bin, "outage", "down\n")
	r.outageLimit = 0
	if err := r.Wait(t.Context(), func(int) {}); err == nil || !strings.Contains(err.Error(), "the job goes on") {
		t.Errorf("got %v", err)
	}
}

func TestARequeuedTaskSkipsItsFinishedPoints(t *testing.T) {
	r := newFakeCluster(t, "MaxArraySize = 1\n")
	r.submit(t)
	runTask := func() {
		err := RunTask(t.Context(), r.dir, filepath.Join(r.batchDir(1), "0.jsonl"))
		if err != nil || len(r.folder.Missing()) > 0 {
			t.Fatalf("%v; points %v are missing", err, r.folder.Missing())
		}
	}
	runTask()
	points := clitest.FinishedPoints(r.dir)
	// A point that ran again would lose the space at its end.
	marked := clitest.Read(t, r.dir, points[0]) + " "
	clitest.Write(t, r.dir, points[0], marked)
	clitest.Write(t, r.dir, points[1], "{")
	runTask()
	if clitest.Read(t, r.dir, points[0]) != marked {
		t.Error("a finished point ran again")
	}
}
