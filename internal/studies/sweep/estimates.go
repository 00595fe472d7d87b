package sweep

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/studies/estimate"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// EstimateKind is the kind of a stored run of programs that was estimated. Its result has only some of the counters.
const EstimateKind = "program-estimate"

// addEstimate turns a job of programs into an estimate if it can be one, and otherwise notes the obstacle.
func (j *Job) addEstimate(s *study.Study, run int) error {
	full, obstacle, err := s.FullRunOf(run)
	j.obstacle = obstacle
	if err == nil && obstacle == "" {
		j.FullRun, err = newReplay(full)
	}
	return err
}

// hashEstimate identifies a job that has a FullRun. That is an estimate or, without a Replay, the full run itself.
func (s Store) hashEstimate(ctx context.Context, job *Job) (string, error) {
	inputs := []any{EstimateKind, estimate.Version}
	for _, replay := range []*Replay{job.FullRun, job.Replay} {
		if replay == nil {
			continue
		}
		hash, _, err := s.hashReplay(ctx, replay)
		if err != nil {
			return "", err
		}
		inputs = append(inputs, hash)
	}
	sum := sha256.New()
	err := json.NewEncoder(sum).Encode(inputs)
	return hex.EncodeToString(sum.Sum(nil)[:16]), err
}

// estimateReplay returns the stored form of an estimate. If that shows itself to be poor, it runs the point in full.
func (s Store) estimateReplay(ctx context.Context, job Job) (*storedReplay, error) {
	stored, err := s.tryEstimate(ctx, job)
	obstacle, isObstacle := errors.AsType[estimate.Obstacle](err)
	if !isObstacle {
		return stored, err
	}
	if job.Replay.Setup.Machine.Shared().NeedsFuture() {
		return nil, fmt.Errorf("the policy opt can only be estimated, and %w", err)
	}
	result, err := s.exactResult(ctx, job.Replay)
	return &storedReplay{Header: header.New(ReplayKind), Result: result, Obstacle: string(obstacle)}, err
}

// exactResult runs a replay, unless a sweep without estimates has left its result in the folder.
func (s Store) exactResult(ctx context.Context, replay *Replay) (*arch.ReplayResult, error) {
	hash, _, err := s.hashReplay(ctx, replay)
	if err != nil {
		return nil, err
	}
	if stored := s.loadReplay(hash); stored != nil {
		return stored.Result, nil
	}
	return replay.run(ctx)
}

// tryEstimate makes the full run anew, once, if one of its files has been lost or damaged.
func (s Store) tryEstimate(ctx context.Context, job Job) (*storedReplay, error) {
	full, err := s.fullRun(ctx, job.FullRun, nil)
	if err != nil {
		return nil, err
	}
	stored, err := s.estimateFrom(ctx, full, job.Replay)
	if !errors.Is(err, estimate.ErrDamaged) {
		return stored, err
	}
	full, err = s.fullRun(ctx, job.FullRun, full)
	if err != nil {
		return nil, err
	}
	return s.estimateFrom(ctx, full, job.Replay)
}

func (s Store) estimateFrom(ctx context.Context, full *storedFullRun, replay *Replay) (*storedReplay, error) {
	if full.Obstacle != "" {
		return nil, estimate.Obstacle(full.Obstacle)
	}
	result := *full.Run.Result
	if reflect.DeepEqual(*replay.Setup.Machine.Shared(), *result.Setup.Machine.Shared()) {
		return &storedReplay{Header: header.New(ReplayKind), Result: &result, Obstacle: string(estimate.IsFullRun)}, nil
	}
	point, err := full.Run.Estimate(ctx, replay.spec(), s.filesOf(full.Hash))
	if err != nil {
		return nil, err
	}
	result.Setup.Machine = estimate.WithLLC(result.Setup.Machine, *replay.Setup.Machine.Shared())
	result.Usage = point.Usage
	result.ElapsedCycles = point.Usage.Cycles
	result.Warnings = append(result.Warnings, point.Warnings...)
	whole := result.Traces[0]
	result.Traces = []arch.TraceResult{
		{Name: whole.Name, Format: whole.Format, Stretch: whole.Stretch, Usage: point.Usage},
	}
	return &storedReplay{Header: header.New(EstimateKind), Result: &result, CyclesCI95: point.CyclesCI95}, nil
}
