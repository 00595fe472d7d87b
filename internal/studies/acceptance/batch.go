package acceptance

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// Batch is some consecutive sets of one point. They are judged and stored together.
type Batch struct {
	// The Sets of the parameters are those of this batch alone, so that it stays valid if a study asks for more.
	taskgen.Parameters
	First int `json:"first"`
}

// BatchSize returns how many sets make a batch that is worth a file, and small enough to share out and to lose.
func BatchSize(template *arch.Spec) int {
	if UsesCaches(template) {
		return 10
	}
	return 250
}

// Tally counts sets by their verdicts.
type Tally struct {
	// Sets is the sum of the next five.
	Sets     int `json:"sets"`
	Proved   int `json:"proved"`
	Observed int `json:"observed"`
	Late     int `json:"late"`
	Unjudged int `json:"unjudged"`
	// Refused counts the sets that cannot be placed on the cores.
	Refused int `json:"refused"`

	// Repeating counts the proved sets that pass no test, but whose schedules repeat.
	Repeating int `json:"proved_by_repetition"`
	// SlowToFail counts the late sets whose schedules would have passed at a tenth of the length.
	SlowToFail int `json:"late_after_a_tenth"`
	// LateByCaches counts the late sets whose schedules pass if each job takes its cost.
	LateByCaches int `json:"late_by_caches"`
	// FirstLate is the number of the first late set, or nil.
	FirstLate *int `json:"first_late_set"`
	// Quanta is the length of the shortest schedule that ran to its end without a proof, or 0.
	Quanta sched.Slot `json:"quanta,omitempty"`
	// CacheQuanta is the same for the runs with the caches.
	CacheQuanta sched.Slot `json:"quanta_with_caches,omitempty"`
	// Weight is the sum of all sets' total weights.
	Weight float64 `json:"summed_weight"`
}

// Passed counts the sets without a late job.
func (t *Tally) Passed() int { return t.Proved + t.Observed }

// IsValid reports whether the counts of a stored tally add up.
func (t *Tally) IsValid() bool {
	return min(t.Proved, t.Observed, t.Late, t.Unjudged, t.Refused) >= 0 &&
		t.Sets == t.Proved+t.Observed+t.Late+t.Unjudged+t.Refused
}

// Add takes in the tally of later sets.
func (t *Tally) Add(more *Tally) {
	t.Sets += more.Sets
	t.Proved += more.Proved
	t.Observed += more.Observed
	t.Late += more.Late
	t.Unjudged += more.Unjudged
	t.Refused += more.Refused
	t.Repeating += more.Repeating
	t.SlowToFail += more.SlowToFail
	t.LateByCaches += more.LateByCaches
	t.FirstLate = cmp.Or(t.FirstLate, more.FirstLate)
	t.Quanta = shorter(t.Quanta, more.Quanta)
	t.CacheQuanta = shorter(t.CacheQuanta, more.CacheQuanta)
	t.Weight += more.Weight
}

// shorter takes 0 for no length.
func shorter(a, b sched.Slot) sched.Slot { return min(cmp.Or(a, b), cmp.Or(b, a)) }

// Judge draws the batch's sets one at a time, and judges each in an experiment without tasks.
func (b *Batch) Judge(ctx context.Context, template arch.Spec) (*Tally, error) {
	generator := NewGenerator(ctx, template, b.Parameters)
	total := new(Tally)
	for set := b.First; set < b.First+b.Sets; set++ {
		one, err := generator.judge(ctx, set)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			return nil, fmt.Errorf("set %d: %w", set, err)
		}
		total.Add(&one)
	}
	return total, nil
}

// judge returns the tally of one set. With the caches on, a set must first pass with its declared costs, since a
// run with caches is too short to find the late jobs that a long schedule does.
func (g *Generator) judge(ctx context.Context, set int) (t Tally, err error) {
	groups, err := g.parameters.Draw(set)
	if err != nil {
		return t, err
	}
	t.Sets = 1
	for _, group := range groups {
		t.Weight += float64(sched.Slot(group.Size)*group.Cost) / float64(group.Period)
	}
	spec := g.experimentOf(groups, g.entries)
	g.entries = spec.Tasks
	config := g.schedulerConfigOf(&spec, groups)
	o, err := judgeSchedule(ctx, config, spec.Quanta, min(longestPeriod(&spec), spec.Quanta/10))
	if err != nil {
		return t, err
	}
	if o.verdict == verdict.Observed || o.verdict == verdict.Unjudged {
		t.Quanta = spec.Quanta
	}
	if o.verdict == verdict.Late && o.onTimeFor >= spec.Quanta/10 {
		t.SlowToFail = 1
	}
	if UsesCaches(&spec) && (o.verdict == verdict.Proved || o.verdict == verdict.Observed) {
		o = outcome{}
		if err = g.AddWorkloads(&spec); err == nil {
			o.verdict, err = judgeRun(ctx, spec)
		}
		if o.verdict == verdict.Late {
			t.LateByCaches = 1
		} else {
			t.CacheQuanta = spec.Quanta
		}
	}
	t.count(o, set)
	return t, err
}

func (t *Tally) count(o outcome, set int) {
	switch o.verdict {
	case verdict.Proved:
		t.Proved++
	case verdict.Observed:
		t.Observed++
	case verdict.Late:
		t.Late++
		t.FirstLate = &set
	case verdict.Unjudged:
		t.Unjudged++
	case refused:
		t.Refused++
	}
	if o.repeats {
		t.Repeating++
	}
}
