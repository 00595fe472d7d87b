package sweep

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
	"github.com/spreadsim/spreadsim/internal/studies/acceptance"
	"github.com/spreadsim/spreadsim/internal/studies/estimate"
)

// Store keeps results by the hash of their inputs. Any number of processes may
// add to one, since equal hashes mean equal results.
type Store struct {
	Dir     string
	digests *sync.Map // traceVersion to SHA-256
}

// NewStore returns the store in a sweep's folder.
func NewStore(dir string) Store { return Store{Dir: dir, digests: new(sync.Map)} }

// Job is one simulation: an experiment, or else a replay of programs.
type Job struct {
	Hash       string    `json:"hash"`
	Experiment arch.Spec `json:"experiment,omitzero"`
	Replay     *Replay   `json:"replay,omitempty"`
	// ScheduleOnly leaves the caches out.
	ScheduleOnly bool `json:"schedule_only,omitempty"`
	// With Sets, the experiment has no tasks, and each of those sets is judged in it.
	Sets *acceptance.Batch `json:"sets,omitempty"`
	// With FullRun, the Replay is estimated from that run. Without a Replay, the job makes just the full run.
	FullRun *Replay `json:"full_run,omitempty"`
	// Digests spare a cluster's task from reading all of a long file, of which it may run only the start.
	Digests []Digest `json:"digests,omitempty"`

	obstacle estimate.Obstacle // why it is no estimate, in a sweep that asks for those
}

// A storedPoint is a finished point's file. Its result holds the experiment.
type storedPoint struct {
	arch.Header
	Hash   string            `json:"hash"`
	Traces map[string]string `json:"traces,omitempty"` // SHA-256 by path
	outcome
}

const (
	resultSuffix  = ".json"
	failureSuffix = ".failed"
)

func (s Store) path(hash, suffix string) string {
	return filepath.Join(s.Dir, pointsDir, hash[:2], hash+suffix)
}

// load returns a point's outcome, which is empty if its file is absent or damaged.
func (s Store) load(hash string) *outcome {
	var point storedPoint
	if !s.read(hash, &point) || point.Hash != hash || isOfPrograms(point.Kind) {
		return new(outcome)
	}
	return &point.outcome
}

// read decodes a result's file, and reports whether it could.
func (s Store) read(hash string, into any) bool {
	data, err := readOwnJSON(s.path(hash, resultSuffix))
	return err == nil && json.Unmarshal(data, into) == nil
}

// Has reports whether a job has a result that is not damaged.
func (s Store) Has(hash string) bool { return s.load(hash).kind() != "" || s.loadReplay(hash) != nil }

// failure returns why a point failed when it last ran, or "".
func (s Store) failure(hash string) string {
	cause, _ := os.ReadFile(s.path(hash, failureSuffix)) // absent unless it failed
	return string(cause)
}

// Run simulates a job and stores its result, or why it failed. It returns an
// error only if it was interrupted or could not write.
func (s Store) Run(ctx context.Context, job Job) error {
	for _, known := range job.Digests {
		s.digests.Store(traceVersion{known.Path, known.Size, known.Modified}, known.SHA256)
	}
	if job.FullRun != nil && job.Replay == nil {
		_, _ = s.fullRun(ctx, job.FullRun, nil) // Each estimate meets any error again, and stores it.
		return ctx.Err()
	}
	suffix := resultSuffix
	data, err := s.simulate(ctx, job)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		suffix, data = failureSuffix, []byte(err.Error())
	}
	path := s.path(job.Hash, suffix)
	err = os.MkdirAll(filepath.Dir(path), 0o777)
	if err == nil {
		err = atomicfile.WriteBytes(path, data)
	}
	if err != nil {
		return fmt.Errorf("%w; the finished points are kept, and the same command carries on from them", err)
	}
	if suffix == resultSuffix {
		return os.RemoveAll(s.path(job.Hash, failureSuffix))
	}
	return nil
}

var errChanged = errors.New("a trace or the simulator's version changed after the sweep was planned")

func (s Store) simulate(ctx context.Context, job Job) ([]byte, error) {
	if job.Replay != nil {
		return s.simulateReplay(ctx, job)
	}
	result, err := job.run(ctx)
	if err != nil {
		return nil, err
	}
	hash, traces, err := s.hash(ctx, &job)
	if err != nil {
		return nil, err
	}
	if hash != job.Hash {
		return nil, errChanged
	}
	return json.Marshal(storedPoint{header.New(result.kind()), hash, traces, result})
}

// hash identifies a point by the simulator's version and the experiment. Each trace counts by the digest of its
// content, and not by its path, so that moving a trace loses no result. It also returns those digests, by path.
func (s Store) hash(ctx context.Context, job *Job) (hash string, traces map[string]string, err error) {
	traces = map[string]string{}
	spec, err := specfile.WithTraces(job.Experiment, func(path string) (digest string, err error) {
		traces[path], err = s.digest(ctx, path)
		return traces[path], err
	})
	simulator, buildErr := simulatorOf(spec)
	err = cmp.Or(err, buildErr)
	inputs := []any{simulator, spec}
	if job.ScheduleOnly {
		inputs = append(inputs, ScheduleKind)
	}
	if job.Sets != nil {
		inputs = append(inputs, job.Sets)
	}
	sum := sha256.New()
	if err == nil {
		err = json.NewEncoder(sum).Encode(inputs)
	}
	return hex.EncodeToString(sum.Sum(nil)[:16]), traces, err
}

// A traceVersion is the key under which a trace's digest is cached, so that a process reads each trace only once
// unless it changes.
type traceVersion struct {
	path           string
	size, modified int64
}

func (s Store) digest(ctx context.Context, path string) (string, error) {
	file, err := infile.Open(path)
	if err != nil {
		return "", fault.File(path, err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return "", fault.File(path, err)
	}
	version := traceVersion{path, info.Size(), info.ModTime().UnixNano()}
	if digest, ok := s.digests.Load(version); ok {
		return digest.(string), nil
	}
	sum := sha256.New()
	// Cancelling closes the file, which interrupts the hashing of a large one.
	defer context.AfterFunc(ctx, func() { file.Close() })()
	if _, err := io.Copy(sum, file); err != nil {
		return "", cmp.Or(ctx.Err(), fault.File(path, err))
	}
	digest := hex.EncodeToString(sum.Sum(nil))
	s.digests.Store(version, digest)
	return digest, nil
}

// readOwnJSON reads one of the folder's own files, which are no inputs, since a sweep may replace them.
func readOwnJSON(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	defer file.Close()
	return textfile.JSONOf(file)
}
