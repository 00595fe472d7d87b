package sweep

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/units"
)

// Replay is one run of a study of programs, with the fields that an arch.ReplaySpec keeps out of its JSON.
type Replay struct {
	Setup    arch.ReplaySpec `json:"setup"`
	Programs []arch.Program  `json:"programs"`
	AddCores bool            `json:"add_cores"`
}

// newReplay makes the paths absolute, so that the run is the same on a cluster's node as it is here.
func newReplay(spec arch.ReplaySpec) (*Replay, error) {
	return Replay{Setup: spec, Programs: spec.Programs, AddCores: spec.AddCores}.withFiles(filepath.Abs)
}

// withFiles returns the replay with each file's path changed.
func (r Replay) withFiles(change func(path string) (string, error)) (*Replay, error) {
	r.Programs = slices.Clone(r.Programs)
	for i := range r.Programs {
		workload := &r.Programs[i].Workload
		if workload.File == "" {
			continue
		}
		changed, err := change(workload.File)
		if err != nil {
			return nil, err
		}
		workload.File = changed
	}
	return &r, nil
}

func (r *Replay) spec() arch.ReplaySpec {
	spec := r.Setup
	spec.Programs = r.Programs
	spec.AddCores = r.AddCores
	return spec
}

func (r *Replay) run(ctx context.Context) (*arch.ReplayResult, error) {
	return arch.Replay(ctx, r.spec(), arch.Options{})
}

// ReplayKind is the kind of a stored run of programs. It is not "point", which a release that knows only experiments
// would misread.
const ReplayKind = "program-run"

// A storedReplay is the file of a finished run of programs.
type storedReplay struct {
	arch.Header
	Hash string `json:"hash"`
	// Programs have the SHA-256 of each file in place of its path.
	Programs []arch.Program     `json:"programs"`
	Result   *arch.ReplayResult `json:"result"`
	// CyclesCI95 is half the width of the 95% interval of an estimate's cycles.
	CyclesCI95 units.Cycle `json:"cycles_ci95,omitempty"`
	// Obstacle says why a run that was to be estimated has been run in full.
	Obstacle string `json:"obstacle,omitempty"`
}

func isOfPrograms(kind string) bool { return kind == ReplayKind || kind == EstimateKind }

// loadReplay returns a run of programs, or nil if it is absent or damaged.
func (s Store) loadReplay(hash string) *storedReplay {
	var stored storedReplay
	if !s.read(hash, &stored) || !isOfPrograms(stored.Kind) || stored.Hash != hash || stored.Result == nil {
		return nil
	}
	for program := range stored.Programs {
		if !slices.ContainsFunc(stored.Result.Traces, func(t arch.TraceResult) bool { return t.Program == program }) {
			return nil
		}
	}
	return &stored
}

func (s Store) simulateReplay(ctx context.Context, job Job) (_ []byte, err error) {
	stored := &storedReplay{Header: header.New(ReplayKind)}
	if job.FullRun != nil {
		stored, err = s.estimateReplay(ctx, job)
	} else {
		stored.Result, err = job.Replay.run(ctx)
	}
	if err != nil {
		return nil, err
	}
	stored.Hash, err = s.hashJob(ctx, &job)
	if err != nil {
		return nil, err
	}
	if stored.Hash != job.Hash {
		return nil, errChanged
	}
	_, hashed, err := s.hashReplay(ctx, job.Replay)
	if err != nil {
		return nil, err
	}
	stored.Programs = hashed.Programs
	nameFiles(job.Replay.Programs, stored.Result.Warnings, stored.Result.Optimistic)
	return json.Marshal(stored)
}

// nameFiles puts each program's name in place of its path in messages. A stored run then stays true when its files
// move.
func nameFiles(programs []arch.Program, messages ...[]string) {
	// One path may be the start of another.
	longestFirst := slices.SortedStableFunc(slices.Values(programs), func(a, b arch.Program) int {
		return cmp.Compare(len(b.Workload.File), len(a.Workload.File))
	})
	var pairs []string
	for _, program := range longestFirst {
		if program.Workload.File != "" {
			pairs = append(pairs, program.Workload.File, program.Name)
		}
	}
	replacer := strings.NewReplacer(pairs...)
	for _, list := range messages {
		for i, message := range list {
			list[i] = replacer.Replace(message)
		}
	}
}

// hashReplay is hash for a run of programs. It also returns the replay with digests in place of its paths.
func (s Store) hashReplay(ctx context.Context, replay *Replay) (string, *Replay, error) {
	hashed, err := replay.withFiles(func(path string) (string, error) { return s.digest(ctx, path) })
	if err != nil {
		return "", nil, err
	}
	simulator, err := simulatorOf(arch.Spec{Machine: hashed.Setup.Machine})
	if err != nil {
		return "", nil, err
	}
	sum := sha256.New()
	err = json.NewEncoder(sum).Encode([]any{simulator, ReplayKind, hashed})
	return hex.EncodeToString(sum.Sum(nil)[:16]), hashed, err
}

// A Digest is the SHA-256 of a file as long as it has this size and time.
type Digest struct {
	Path     string `json:"path"`
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`
	SHA256   string `json:"sha256"`
}

// knownDigests returns the digests that this process has taken of a replay's files.
func (s Store) knownDigests(replay *Replay) (known []Digest) {
	for key, digest := range s.digests.Range {
		version := key.(traceVersion)
		if slices.ContainsFunc(replay.Programs, func(p arch.Program) bool { return p.Workload.File == version.path }) {
			known = append(known, Digest{version.path, version.size, version.modified, digest.(string)})
		}
	}
	slices.SortFunc(known, func(a, b Digest) int { return strings.Compare(a.Path, b.Path) })
	return known
}
