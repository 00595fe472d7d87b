// Package slurm runs a sweep's points as a Slurm job array. The sweep's folder,
// its traces and this program must have the same paths on every node.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// Options are passed on to sbatch where they are set.
type Options struct {
	Partition, Account, Time, Memory string
	// PerTask is the least number of points that each array task runs.
	PerTask int
}

// Queue is one sweep folder's jobs.
type Queue struct {
	folder *sweep.Folder
	dir    string
	// The jobs are found by name, not by a stored id, so that a crash right
	// after submitting cannot lose track of them.
	name string
	// outageLimit is how long squeue may keep failing. A controller's failover takes up to two minutes.
	outageLimit time.Duration
	warn        func(format string, args ...any)
}

// NewQueue checks that Slurm's commands are there.
func NewQueue(folder *sweep.Folder, warn func(format string, args ...any)) (*Queue, error) {
	for _, command := range []string{"sbatch", "squeue", "scontrol"} {
		if _, err := exec.LookPath(command); err != nil {
			return nil, fmt.Errorf("--backend slurm needs %s, which is not on the PATH", command)
		}
	}
	dir, err := filepath.Abs(folder.Dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	name := fmt.Sprintf("spreadsim-%.6x", sha256.Sum256([]byte(dir)))
	return &Queue{folder: folder, dir: dir, name: name, outageLimit: 5 * time.Minute, warn: warn}, err
}

// Advice says what became of a job that is no longer being waited for.
func (q *Queue) Advice() string {
	cancel := slices.Concat([]string{"scancel"}, clusterFlag(q.cluster()), []string{"--name=" + q.name})
	return fmt.Sprintf("the job goes on; the same command waits for it again, and `%s` stops it",
		strings.Join(cancel, " "))
}

// runCommand runs one of Slurm's commands and returns its output.
func runCommand(ctx context.Context, name string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, name, args...)
	// The user's SQUEUE_ variables could hide our jobs, and SBATCH_WAIT would block.
	command.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SBATCH_WAIT=")
	})
	var stderr bytes.Buffer
	command.Stderr = &stderr
	output, err := command.Output()
	if ctx.Err() != nil {
		return "", ctx.Err()
	} else if err != nil {
		return "", fmt.Errorf("%s failed: %w: %s", name, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return string(output), nil
}

// Active returns how many of the folder's array tasks are waiting or running.
// It keeps trying while the controller is busy or failing over.
func (q *Queue) Active(ctx context.Context) (int, error) {
	if !q.HasSubmitted() {
		return 0, nil
	}
	start := time.Now()
	for pause := firstPause; ; pause = nextPause(pause) {
		tasks, err := q.countTasks(ctx)
		switch {
		case err == nil || ctx.Err() != nil:
			return tasks, err
		case time.Since(start) >= q.outageLimit:
			return 0, fmt.Errorf("%w\ngave up after %v, but %s", err, q.outageLimit, q.Advice())
		case pause == firstPause:
			q.warn("%v; trying again for up to %v", err, q.outageLimit)
		}
		if err := sleep(ctx, pause); err != nil {
			return 0, err
		}
	}
}

func (q *Queue) countTasks(ctx context.Context) (tasks int, err error) {
	args := append(clusterFlag(q.cluster()), "--noheader", "--all", "--array", "--format=%i", "--name="+q.name)
	output, err := runCommand(ctx, "squeue", args...)
	for line := range strings.Lines(output) {
		// With --clusters, squeue prints a heading before each cluster's tasks.
		if strings.TrimSpace(line) != "" && !strings.HasPrefix(line, "CLUSTER:") {
			tasks++
		}
	}
	return tasks, err
}

// Wait returns once no task is active. Each time that it polls, it calls left with the number of active tasks.
func (q *Queue) Wait(ctx context.Context, left func(tasks int)) error {
	for pause := firstPause; ; pause = nextPause(pause) {
		tasks, err := q.Active(ctx)
		if err != nil {
			return err
		}
		left(tasks)
		if tasks == 0 {
			return nil
		}
		if err := sleep(ctx, pause); err != nil {
			return err
		}
	}
}

const firstPause = 250 * time.Millisecond

// nextPause lets the pause between polls grow, to spare the controller.
func nextPause(pause time.Duration) time.Duration { return min(pause*5/4, 30*time.Second) }

func sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-time.After(pause):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Submit submits the points, and returns the job's id and its number of tasks. Any full runs that their estimates need
// go first, in a job of their own, so that no task holds a node while it waits for one.
func (q *Queue) Submit(
	ctx context.Context, s *study.Study, points []int, options Options,
) (job string, tasks int, err error) {
	fullRuns, err := q.folder.FullRuns(ctx, s, points)
	if err != nil {
		return "", 0, err
	}
	var earlier, jobs []lazyJob
	for _, fullRun := range fullRuns {
		earlier = append(earlier, func() (sweep.Job, error) { return fullRun, nil })
	}
	for _, point := range points {
		jobs = append(jobs, func() (sweep.Job, error) { return q.folder.Job(s, point) })
	}
	clusters := os.Getenv(clustersVariable)
	if len(earlier) == 0 {
		return q.submitArray(ctx, jobs, options, clusters)
	}
	oneEach := options
	oneEach.PerTask = 1
	first, firstTasks, err := q.submitArray(ctx, earlier, oneEach, clusters)
	if err != nil {
		return "", 0, err
	}
	// A job can wait only for one of its own cluster.
	clusters = q.cluster()
	job, tasks, err = q.submitArray(ctx, jobs, options, clusters,
		append(clusterFlag(clusters), "--dependency=afterany:"+first)...)
	return first + " and then " + job, firstTasks + tasks, err
}

func (q *Queue) submitArray(
	ctx context.Context, jobs []lazyJob, options Options, clusters string, moreArgs ...string,
) (job string, tasks int, err error) {
	limit, err := maxArrayLength(ctx, clusters)
	if err != nil {
		return "", 0, err
	}
	perTask := max(1, options.PerTask, (len(jobs)+limit-1)/limit)
	taskJobs := slices.Collect(slices.Chunk(jobs, perTask))
	batch, err := q.writeBatch(taskJobs)
	if err != nil {
		return "", 0, err
	}
	// The clusters that may get the job are recorded before it is submitted, so that a crash cannot lose track of it.
	if err := recordCluster(batch, clusters); err != nil {
		return "", 0, err
	}
	args := []string{
		"--parsable", "--job-name=" + q.name, fmt.Sprintf("--array=0-%d", len(taskJobs)-1), "--ntasks=1",
		"--chdir=" + batch, "--output=" + logPattern(batch),
	}
	args = append(args, moreArgs...)
	for _, option := range []struct{ flag, value string }{
		{"--partition", options.Partition},
		{"--account", options.Account},
		{"--time", options.Time},
		{"--mem", options.Memory},
	} {
		if option.value != "" {
			args = append(args, option.flag+"="+option.value)
		}
	}
	output, err := runCommand(ctx, "sbatch", append(args, filepath.Join(batch, scriptFile))...)
	if err != nil {
		return "", 0, err
	}
	job, cluster, _ := strings.Cut(strings.TrimSpace(output), ";")
	return job, len(taskJobs), recordCluster(batch, cmp.Or(cluster, clusters))
}

// logPattern returns sbatch's pattern for the tasks' logs, with the folder's name escaped. A backslash turns sbatch's
// patterns off and is itself dropped, so a folder with one in its name gets no logs.
func logPattern(batch string) string {
	if strings.Contains(batch, `\`) {
		return os.DevNull
	}
	return strings.ReplaceAll(batch, "%", "%%") + "/%a.log"
}
