// Package sweep runs a study into a folder that survives any crash.
//
// The folder holds sweep.json, which lists the points by the hash of their
// inputs, and one file under points/ for each that has finished. Everything else
// is derived from those. In a sweep of programs a point takes several runs, and
// each run has a hash and a file. So has each batch of a point's random sets.
// Every file is written whole or not at all.
package sweep

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// Files in a sweep's folder.
const (
	manifestFile = "sweep.json"
	ResultsFile  = "results.csv"
	SummaryFile  = "summary.csv"
	lockFile     = ".lock"
	pointsDir    = "points"
	fullRunsDir  = "full-runs"
	BatchesDir   = "slurm"
)

// ReservedNames are the files and folders that only the sweep may write.
var ReservedNames = []string{manifestFile, ResultsFile, SummaryFile, lockFile, pointsDir, fullRunsDir, BatchesDir}

// IsFolder reports whether a sweep has been planned in dir.
func IsFolder(dir string) bool { return exists(dir, manifestFile) }

// A manifest says which points make up the sweep.
type manifest struct {
	arch.Header
	Name           string            `json:"name"`
	Axes           study.Grid        `json:"axes"`
	Target         *float64          `json:"target_miss_ratio"`
	TargetLateJobs *int64            `json:"target_late_jobs,omitempty"`
	Points         []string          `json:"points"` // hashes, in the order of the study's runs
	ScheduleOnly   bool              `json:"schedule_only,omitempty"`
	RandomSets     *study.RandomSets `json:"random_sets,omitempty"`
	// These are for a sweep of programs, but one of random sets has warnings too.
	Suite    *study.Suite `json:"suite,omitempty"`
	Warnings []string     `json:"warnings,omitempty"`
	// Estimate says that runs are estimated where they can be. Obstacles says, by run, why the others were not tried.
	Estimate  bool           `json:"estimate,omitempty"`
	Obstacles map[int]string `json:"obstacles,omitempty"`
}

// latestFormat is the format version of a folder of programs, schedules or random sets, so that a release which
// knows only runs of experiments refuses it. A folder of those keeps the version that every release reads.
const latestFormat = 2

func (m *manifest) needsLatestFormat() bool {
	return m.Suite != nil || m.RandomSets != nil || m.ScheduleOnly
}

// listsItsRuns reports whether the parts of a stored manifest fit together.
func (m *manifest) listsItsRuns() bool {
	runs := m.Axes.Points()
	if m.Suite != nil {
		if !m.Suite.IsValid(runs) {
			return false
		}
		runs *= m.Suite.RunsPerPoint()
	}
	if m.RandomSets != nil {
		if m.Suite != nil || !m.RandomSets.IsValid(runs) {
			return false
		}
		runs = m.RandomSets.Runs()
	}
	return runs > 0 && len(m.Points) == runs && m.needsLatestFormat() == (m.Version == latestFormat) &&
		!slices.ContainsFunc(m.Points, func(hash string) bool { return !IsHash(hash) })
}

// Folder is a sweep on disk.
type Folder struct {
	Store
	manifest manifest
	lock     *flock.Flock
	// LockError is why the folder could not be locked, on a file system without locks.
	LockError error
}

// IsHash reports whether text can name a point, and so a file.
var IsHash = regexp.MustCompile(`^[0-9a-f]{32}$`).MatchString

// Read opens an existing sweep without locking or changing it.
func Read(dir string) (*Folder, error) {
	f := &Folder{Store: NewStore(dir)}
	path := filepath.Join(dir, manifestFile)
	if _, err := os.Stat(path); err != nil {
		return nil, fault.At(dir, "this is not a sweep's folder: %v", fault.File(manifestFile, err))
	}
	data, err := readOwnJSON(path)
	if err != nil {
		return nil, err
	}
	m := &f.manifest
	err = json.Unmarshal(data, m)
	switch {
	case m.Version > latestFormat: // this comes first, since a later format need not decode
		return nil, fault.At(path,
			"the folder has format version %d, and this release reads up to %d", m.Version, latestFormat)
	case err != nil:
		return nil, fault.At(path, "the file is damaged: %v", err)
	case m.Kind != "sweep" || !m.listsItsRuns():
		return nil, fault.At(path, "the file is damaged: it does not list the points of a sweep")
	}
	return f, nil
}

// Open makes or opens a folder, and locks it against other sweeps until Close.
func Open(ctx context.Context, dir string) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fault.File(dir, err)
	}
	lock, lockErr := lockFolder(ctx, dir)
	switch {
	case ctx.Err() != nil:
		return nil, errors.Join(ctx.Err(), lock.Unlock())
	case errors.Is(lockErr, context.DeadlineExceeded):
		return nil, fmt.Errorf("%s: another sweep is running in this folder; nothing was changed", dir)
	case errors.Is(lockErr, fs.ErrPermission):
		return nil, fmt.Errorf("%s: cannot lock the folder: %w", dir, lockErr)
	}
	f, err := readOrStart(dir)
	if err != nil {
		return nil, errors.Join(err, lock.Unlock())
	}
	f.lock = lock
	f.LockError = lockErr
	return f, nil
}

// readOrStart returns the folder's sweep, or an empty one if starting that would overwrite nobody's tables.
func readOrStart(dir string) (*Folder, error) {
	switch {
	case IsFolder(dir):
		return Read(dir)
	case exists(dir, ResultsFile) || exists(dir, SummaryFile):
		return nil, fault.At(dir,
			"the folder holds a %s or %s that no sweep wrote; choose another", ResultsFile, SummaryFile)
	}
	return &Folder{Store: NewStore(dir)}, nil
}

// lockFolder takes a lock that the system drops when its process dies, so a crash
// leaves none behind; the short wait covers a process that is still dying.
func lockFolder(ctx context.Context, dir string) (*flock.Flock, error) {
	lock := newLock(filepath.Join(dir, lockFile))
	brief, cancel := context.WithTimeout(ctx, 300*time.Millisecond)
	defer cancel()
	_, err := lock.TryLockContext(brief, 20*time.Millisecond)
	return lock, err
}

func newLock(path string) *flock.Flock {
	// NFS grants an exclusive lock only on a file that is open for writing.
	return flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
}

func exists(dir, name string) bool {
	_, err := os.Lstat(filepath.Join(dir, name))
	return !errors.Is(err, fs.ErrNotExist)
}

// Close releases the lock.
func (f *Folder) Close() error { return f.lock.Unlock() }

// Plan makes the study the folder's sweep. Points of earlier sweeps stay, and
// count again whenever their inputs come back.
func (f *Folder) Plan(ctx context.Context, s *study.Study) error {
	planned := manifest{
		Header:         header.New("sweep"),
		Name:           s.Name,
		Axes:           s.Grid,
		Target:         s.TargetMissRatio,
		TargetLateJobs: s.TargetLateJobs,
		ScheduleOnly:   s.ScheduleOnly,
		RandomSets:     s.RandomSets,
		Suite:          s.Suite,
		Estimate:       s.Estimate,
		Obstacles:      map[int]string{},
	}
	if planned.needsLatestFormat() {
		planned.Version = latestFormat
	}
	if s.Suite != nil || s.RandomSets != nil {
		planned.Warnings = s.Warnings()
	}
	for run := range s.Runs() {
		job, err := newJob(s, run)
		if err != nil {
			return err
		}
		hash, err := f.hashJob(ctx, &job)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if job.obstacle != "" {
			planned.Obstacles[run] = string(job.obstacle)
		}
		planned.Points = append(planned.Points, hash)
	}
	data, err := json.MarshalIndent(planned, "", " ")
	if err != nil {
		return err
	}
	f.manifest = planned
	path := filepath.Join(f.Dir, manifestFile)
	if old, _ := os.ReadFile(path); bytes.Equal(old, data) { // an unreadable one is replaced
		return nil
	}
	if err := atomicfile.WriteBytes(path, data); err != nil {
		return err
	}
	// The old tables must not outlive their sweep if this one is killed.
	return errors.Join(
		os.RemoveAll(filepath.Join(f.Dir, ResultsFile)),
		os.RemoveAll(filepath.Join(f.Dir, SummaryFile)),
	)
}

func (s Store) hashJob(ctx context.Context, job *Job) (hash string, err error) {
	switch {
	case job.FullRun != nil:
		hash, err = s.hashEstimate(ctx, job)
	case job.Replay != nil:
		hash, _, err = s.hashReplay(ctx, job.Replay)
	default:
		hash, _, err = s.hash(ctx, job)
	}
	return hash, err
}

// Runs returns how many simulations the sweep has.
func (f *Folder) Runs() int { return len(f.runsToMake()) }

// runsToMake returns the numbers of the runs. In a sweep of programs, the first of several equal ones stands for all.
func (f *Folder) runsToMake() (runs []int) {
	seen := map[string]bool{}
	for run, hash := range f.manifest.Points {
		if !seen[hash] {
			runs = append(runs, run)
		}
		if f.HasPrograms() {
			seen[hash] = true
		}
	}
	return runs
}

// Missing returns the runs whose results are absent or damaged.
func (f *Folder) Missing() []int {
	return slices.DeleteFunc(f.runsToMake(), func(run int) bool { return f.Has(f.manifest.Points[run]) })
}

// Job returns what a worker needs to make one run of the planned study.
func (f *Folder) Job(s *study.Study, run int) (Job, error) {
	job, err := newJob(s, run)
	job.Hash = f.manifest.Points[run]
	if job.Replay != nil {
		job.Digests = f.knownDigests(job.Replay)
	}
	return job, err
}

// newJob returns a job without its hash.
func newJob(s *study.Study, run int) (job Job, err error) {
	if s.RandomSets != nil {
		job.Experiment, job.Sets, err = s.Batch(run)
		return job, err
	}
	if s.Suite == nil {
		job.ScheduleOnly = s.ScheduleOnly
		job.Experiment, err = s.Point(run)
		return job, err
	}
	spec, err := s.Replay(run)
	if err != nil {
		return job, err
	}
	job.Replay, err = newReplay(spec)
	if err == nil && s.Estimate {
		err = job.addEstimate(s, run)
	}
	return job, err
}

// removeOldDrafts removes the temporary files that killed writers have left. It keeps recent ones, which may belong
// to a Slurm task that is still running.
func (f *Folder) removeOldDrafts() {
	for _, within := range []string{"", pointsDir + "/*/", fullRunsDir + "/*/"} {
		removeDrafts(f.Dir, within+atomicfile.Drafts, time.Hour)
	}
}

func removeDrafts(dir, pattern string, olderThan time.Duration) {
	drafts, _ := fs.Glob(os.DirFS(dir), pattern) // fails only on a bad pattern
	for _, draft := range drafts {
		path := filepath.Join(dir, draft)
		if info, err := os.Stat(path); err == nil && time.Since(info.ModTime()) >= olderThan {
			_ = os.Remove(path) // one that stays does no harm
		}
	}
}
