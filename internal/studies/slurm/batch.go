package slurm

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

// TaskCommand is the command by which an array task calls RunTask.
const TaskCommand = "sweep-task"

const scriptFile = "job.sh"

// writeBatch makes a new folder with the script and each task's list of jobs.
func (q *Queue) writeBatch(taskJobs [][]lazyJob) (string, error) {
	program, err := os.Executable()
	if err != nil {
		return "", err
	}
	batch := q.batchDir(q.lastBatch() + 1)
	if err := os.MkdirAll(batch, 0o777); err != nil {
		return "", err
	}
	for task, jobs := range taskJobs {
		list := filepath.Join(batch, strconv.Itoa(task)+".jsonl")
		err := atomicfile.Write(list, func(w io.Writer) error { return writeJobs(w, jobs) })
		if err != nil {
			return "", err
		}
	}
	return batch, atomicfile.WriteBytes(filepath.Join(batch, scriptFile), []byte(script(program, q.dir, batch)))
}

// HasSubmitted reports whether the folder has had a job before.
func (q *Queue) HasSubmitted() bool { return q.lastBatch() > 0 }

// lastBatch returns the number of the latest submission, or 0.
func (q *Queue) lastBatch() (last int) {
	batches, _ := os.ReadDir(filepath.Join(q.dir, sweep.BatchesDir)) // absent before the first
	for _, batch := range batches {
		if n, err := strconv.Atoi(batch.Name()); err == nil {
			last = max(last, n)
		}
	}
	return last
}

func (q *Queue) batchDir(n int) string {
	return filepath.Join(q.dir, sweep.BatchesDir, strconv.Itoa(n))
}

// A lazyJob makes its job only when that is written, since a sweep may have a million.
type lazyJob func() (sweep.Job, error)

func writeJobs(w io.Writer, jobs []lazyJob) error {
	for _, makeJob := range jobs {
		job, err := makeJob()
		if err == nil {
			job.Experiment, err = specfile.WithTraces(job.Experiment, filepath.Abs)
		}
		if err == nil {
			err = json.NewEncoder(w).Encode(job)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// script returns the batch script, which holds no text from the user except three quoted paths. The user's options
// go on sbatch's command line, where no shell reads them.
func script(program, dir, batch string) string {
	return fmt.Sprintf("#!/bin/sh\nexec %s %s %s %s/\"$SLURM_ARRAY_TASK_ID\".jsonl\n",
		escape.Quote(program), TaskCommand, escape.Quote(dir), escape.Quote(batch))
}

// RunTask runs one array task's list of jobs into a sweep's folder.
func RunTask(ctx context.Context, dir, list string) error {
	file, err := os.Open(list)
	if err != nil {
		return fault.File(list, err)
	}
	defer file.Close()
	store := sweep.NewStore(dir)
	for jobs := json.NewDecoder(file); jobs.More(); {
		var job sweep.Job
		err := jobs.Decode(&job)
		if err != nil || !sweep.IsHash(job.Hash) {
			return fault.At(list, "byte offset %d: the list of jobs is damaged", jobs.InputOffset())
		}
		// A task that Slurm has requeued starts from the top of its list.
		if store.Has(job.Hash) {
			continue
		}
		if err := store.Run(ctx, job); err != nil {
			return err
		}
	}
	return nil
}
