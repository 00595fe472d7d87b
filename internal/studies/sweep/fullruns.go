package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/studies/estimate"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// A full run is what the estimates of one program are made from. It is no point of the sweep, and has a folder of
// its own under fullRunsDir. Its JSON file is written last, so the others are whole whenever that is there.

const fullRunKind = "full-run"

// A storedFullRun is the JSON file of a full run. It has either the run, or the obstacle that it has found.
type storedFullRun struct {
	arch.Header
	Hash     string            `json:"hash"`
	Run      *estimate.FullRun `json:"run,omitempty"`
	Obstacle string            `json:"obstacle,omitempty"`

	written time.Time // the file's
}

const fullRunFile = "run.json"

// fullRunPath returns the path of a full run's folder, or of a file in it.
func (s Store) fullRunPath(hash, name string) string {
	return filepath.Join(s.Dir, fullRunsDir, hash, name)
}

func (s Store) filesOf(hash string) estimate.Files { return estimate.Files(s.fullRunPath(hash, "")) }

// loadFullRun returns a full run, or nil if it is absent or damaged.
func (s Store) loadFullRun(hash string) *storedFullRun {
	path := s.fullRunPath(hash, fullRunFile)
	info, err := os.Stat(path)
	if err != nil {
		return nil
	}
	stored := storedFullRun{written: info.ModTime()}
	data, err := readOwnJSON(path)
	if err != nil || json.Unmarshal(data, &stored) != nil || stored.Kind != fullRunKind || stored.Hash != hash {
		return nil
	}
	if stored.Obstacle == "" && !stored.Run.IsValid() {
		return nil
	}
	return &stored
}

// fullRun returns a full run, and makes it if the folder lacks it. Others that need it meanwhile wait for it.
// If damaged is not nil, the run is made anew, unless somebody has done that since it was loaded.
func (s Store) fullRun(ctx context.Context, replay *Replay, damaged *storedFullRun) (*storedFullRun, error) {
	isUsable := func(stored *storedFullRun) bool {
		return stored != nil && (damaged == nil || !stored.written.Equal(damaged.written))
	}
	job := &Job{FullRun: replay}
	hash, err := s.hashEstimate(ctx, job)
	if err != nil {
		return nil, err
	}
	if stored := s.loadFullRun(hash); isUsable(stored) {
		return stored, nil
	}
	if err := os.MkdirAll(s.fullRunPath(hash, ""), 0o777); err != nil {
		return nil, err
	}
	// Where the file system has no locks, several make the same run, and write the same bytes.
	lock := newLock(s.fullRunPath(hash, lockFile))
	isLocked, _ := lock.TryLockContext(ctx, 50*time.Millisecond)
	defer func() { _ = lock.Unlock() }() // The system drops the lock at the latest when the process ends.
	if stored := s.loadFullRun(hash); isUsable(stored) {
		return stored, nil
	}
	if isLocked {
		// A killed run may have left gigabytes.
		removeDrafts(s.fullRunPath(hash, ""), atomicfile.Drafts, 0)
	}
	return s.makeFullRun(ctx, job, hash)
}

func (s Store) makeFullRun(ctx context.Context, job *Job, hash string) (*storedFullRun, error) {
	stored := &storedFullRun{Header: header.New(fullRunKind), Hash: hash}
	run, err := estimate.RunInFull(ctx, job.FullRun.spec(), s.filesOf(hash))
	if obstacle, isObstacle := errors.AsType[estimate.Obstacle](err); isObstacle {
		stored.Obstacle = string(obstacle)
	} else if err != nil {
		return nil, err
	} else {
		nameFiles(job.FullRun.Programs, run.Result.Warnings, run.Result.Optimistic)
		stored.Run = run
	}
	if hashNow, err := s.hashEstimate(ctx, job); err != nil || hashNow != hash {
		return nil, errors.Join(errChanged, err)
	}
	data, err := json.Marshal(stored)
	if err != nil {
		return nil, err
	}
	if err := atomicfile.WriteBytes(s.fullRunPath(hash, fullRunFile), data); err != nil {
		return nil, err
	}
	// Every estimate starts from the run as it is read back, whether or not it has just been made.
	stored = &storedFullRun{}
	return stored, json.Unmarshal(data, stored)
}

// FullRuns returns a job for each full run that some of the planned study's runs need and the folder lacks. Each
// estimate would make its own if it were missing, but by then other workers could only wait for it.
func (f *Folder) FullRuns(ctx context.Context, s *study.Study, runs []int) (jobs []Job, err error) {
	if !s.Estimate {
		return nil, nil
	}
	seen := map[string]bool{}
	for _, run := range runs {
		job, err := f.Job(s, run)
		if err != nil {
			return nil, err
		}
		if job.FullRun == nil {
			continue
		}
		job.Replay = nil
		job.Hash, err = f.hashEstimate(ctx, &job)
		if err != nil {
			return nil, err
		}
		if !seen[job.Hash] && f.loadFullRun(job.Hash) == nil {
			jobs = append(jobs, job)
		}
		seen[job.Hash] = true
	}
	return jobs, nil
}
