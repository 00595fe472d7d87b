package sweep

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Summary is a sweep's outcome, with seeds averaged.
type Summary struct {
	arch.Header
	// Delays names the figures of locks, graphs and flows.
	Delays []string `json:"delays,omitempty"`
	// ShortestDeadline is that of any of the Tasks, in seconds.
	ShortestDeadline float64      `json:"shortest_deadline,omitempty"`
	Name             string       `json:"name"`
	Axes             study.Grid   `json:"axes"`
	Points           int          `json:"points"`
	Unfinished       []Unfinished `json:"unfinished"`
	// SharedLevel is the level that the miss ratios are of, unless that is the L2:
	// "L3", or "shared cache" if the points differ.
	SharedLevel string `json:"shared_level,omitempty"`
	// Regulated says that some point has a regulator.
	Regulated bool `json:"-"`
	// Optimistic gathers the points' reasons why their cycles are.
	Optimistic []string `json:"optimistic,omitempty"`
	// Checked gathers what they say of their machines' descriptions.
	Checked []string `json:"checked,omitempty"`
	// Means has an entry for each point of Grid.
	Means          []Mean   `json:"means"`
	Target         *float64 `json:"target_miss_ratio"`
	TargetLateJobs *int64   `json:"target_late_jobs,omitempty"`
	// Tasks names those whose jobs end with their work at some point.
	Tasks    []string   `json:"tasks,omitempty"`
	Smallest []Smallest `json:"smallest,omitempty"`
}

// Unfinished is a point without a result.
type Unfinished struct {
	Point string `json:"point"`
	// Failure is empty if the point was cancelled or has not run yet.
	Failure string `json:"failure,omitempty"`
}

// Cause says why the point has no result.
func (u Unfinished) Cause() string { return cmp.Or(u.Failure, "cancelled, or not run yet") }

// Problems names the points without a result, a line each.
func (s *Summary) Problems() string {
	var problems fault.List
	for _, u := range s.Unfinished {
		problems.AddAt(u.Point, "", "%s", u.Cause())
	}
	return problems.Error()
}

// Mean sums up the seeds that have finished. The miss ratio is over those with any access to the shared level.
type Mean struct {
	Values    []string `json:"values"`
	Seeds     int      `json:"seeds"`
	MissRatio *float64 `json:"l2_miss_ratio"`
	// CI95 is half the width of Student's 95% interval; it needs two seeds.
	CI95 *float64 `json:"l2_miss_ratio_ci95"`
	// ReadRatio counts all lines read from memory, prefetches too, for each access. It is nil where nothing prefetched.
	ReadRatio *float64 `json:"read_ratio,omitempty"`
	// CutOff says that some work did not fit its quantum or job.
	CutOff bool `json:"cut_off"`

	// LateJobs is the most under any seed, and Unjudged says that some task had no deadline in the run.
	LateJobs *int64 `json:"late_jobs,omitempty"`
	Unjudged bool   `json:"unjudged,omitempty"`
	// WarmLateJobs leaves out those of the warm-up, and is nil if there were none of them.
	WarmLateJobs *int64 `json:"late_jobs_once_warm,omitempty"`
	// The judgement is the worst under any seed.
	arch.Judgement
	// LongestJobs has the longest under any seed for each of the summary's tasks, as far as it goes.
	LongestJobs []*LongestJob `json:"longest_jobs,omitempty"`
	// Worst has the most under any seed of each of the summary's delays, in quanta.
	Worst map[string]float64 `json:"worst,omitempty"`
	// Quantum is 0 if the experiment gives real time no meaning.
	Quantum units.Duration `json:"quantum,omitempty"`
	// Overruns is the most under any seed.
	Overruns int64 `json:"overruns,omitempty"`

	unfinished    bool
	mean, squares float64 // Welford's running sums
	prefetched    float64 // lines for each access, summed
	onceWarm      int64
}

// LongestJob is a task's longest execution time.
type LongestJob struct {
	Cycles  units.Cycle `json:"cycles"`
	Seconds float64     `json:"seconds"`
}

// Level names the level that the miss ratios are of.
func (s *Summary) Level() string { return cmp.Or(s.SharedLevel, "L2") }

// Grid returns the axes without the seed.
func (s *Summary) Grid() study.Grid {
	grid, _ := s.Axes.Without(s.Axes.Find(study.SeedKey))
	return grid
}

// Summarize reads the finished points, one at a time.
func (f *Folder) Summarize() *Summary {
	m := f.manifest
	grid, project := m.Axes.Without(m.Axes.Find(study.SeedKey))
	s := &Summary{
		Header: m.Header, Name: m.Name, Axes: m.Axes, Points: len(m.Points), Target: m.Target, TargetLateJobs: m.TargetLateJobs,
		Unfinished: []Unfinished{}, Means: make([]Mean, grid.Points()),
	}
	columns, levels := map[string]int{}, map[string]bool{}
	for point, hash := range m.Points {
		result, mean := f.load(hash), &s.Means[project(point)]
		if result == nil {
			mean.unfinished = true
			s.Unfinished = append(s.Unfinished, Unfinished{m.Axes.Describe(point), f.failure(hash)})
			continue
		}
		machine := &result.Experiment.Machine
		levels[machine.SharedName()] = true
		s.Regulated = s.Regulated || machine.Regulator != nil
		if result.Checked != "" && !slices.Contains(s.Checked, result.Checked) {
			s.Checked = append(s.Checked, result.Checked)
		}
		for _, reason := range result.Optimistic {
			if !slices.Contains(s.Optimistic, reason) {
				s.Optimistic = append(s.Optimistic, reason)
			}
		}
		if shared := machine.SharedCounts(&result.Tally); shared.Accesses > 0 {
			mean.add(shared.MissRatio)
			mean.prefetched += float64(shared.Prefetches) / float64(shared.Accesses)
			mean.CutOff = mean.CutOff || result.CutOff > 0
		}
		if !header.LacksLateJobs(result.Header) {
			s.addJobs(mean, result, columns)
		}
	}
	for i := range s.Means {
		s.Means[i].finish(grid.Values(i))
	}
	if len(levels) > 1 {
		s.SharedLevel = "shared cache"
	} else if levels["L3"] {
		s.SharedLevel = "L3"
	}
	if size, _ := grid.SizeAxis(); (s.Target != nil || s.TargetLateJobs != nil) && size >= 0 {
		s.findSmallest(grid)
	}
	return s
}

func (s *Summary) addJobs(m *Mean, result *arch.Result, columns map[string]int) {
	m.LateJobs = new(max(result.LateJobs, *cmp.Or(m.LateJobs, new(int64))))
	judgement := JudgementOf(result)
	m.Judgement, m.onceWarm = verdict.Worse(m.Judgement, judgement), max(m.onceWarm, lateOnceWarm(result))
	m.Unjudged = m.Unjudged || judgement.Verdict != verdict.Proved && slices.ContainsFunc(result.Tasks, func(t arch.TaskResult) bool { return !t.Judged })
	if m.Overruns = max(m.Overruns, result.Overruns); !specfile.CountsQuanta(result.Experiment) {
		m.Quantum = result.Experiment.Scheduler.Quantum
	}
	for name, quanta := range Delays(result) {
		if !slices.Contains(s.Delays, name) {
			s.Delays = append(s.Delays, name)
		}
		if m.Worst == nil {
			m.Worst = map[string]float64{}
		}
		m.Worst[name] = max(m.Worst[name], quanta)
	}
	deadlines := map[string]sched.Slot{}
	for _, t := range result.Experiment.SchedulerConfig().Tasks {
		deadlines[t.Name] = cmp.Or(t.Deadline, t.Period)
	}
	for _, t := range TimedTasks(result) {
		column, known := columns[t.Name]
		if !known {
			column, columns[t.Name] = len(s.Tasks), len(s.Tasks)
			s.Tasks = append(s.Tasks, t.Name)
		}
		for len(m.LongestJobs) <= column {
			m.LongestJobs = append(m.LongestJobs, nil)
		}
		deadline := float64(deadlines[t.Name]) * float64(result.QuantumCycles) / float64(result.Experiment.Machine.Clock)
		s.ShortestDeadline = min(cmp.Or(s.ShortestDeadline, deadline), deadline)
		if old := m.LongestJobs[column]; old == nil || t.LongestJobCycles > old.Cycles {
			m.LongestJobs[column] = &LongestJob{t.LongestJobCycles, float64(t.LongestJobCycles) / float64(result.Experiment.Machine.Clock)}
		}
	}
}

// JudgementOf returns a run's, whichever release has stored it.
func JudgementOf(result *arch.Result) arch.Judgement {
	summary := sched.Summary{Events: result.Events}
	for i := range result.Tasks {
		summary.Tasks = append(summary.Tasks, result.Tasks[i].TaskSummary)
	}
	return verdict.OfStored(result.Judgement, summary, result.Experiment.Quanta)
}

// lateOnceWarm also counts an aborted job whose deadline lies past the run's end.
func lateOnceWarm(result *arch.Result) int64 {
	return max(result.LateJobs, result.AbortedJobs) - result.WarmupLateJobs
}

// TimedTasks returns the tasks of a run whose jobs ended with their work.
func TimedTasks(result *arch.Result) (timed []arch.TaskResult) {
	spec, rest := &result.Experiment, result.Tasks
	for _, entry := range spec.Tasks {
		copies := rest[:min(len(rest), max(1, entry.Count))]
		rest = rest[len(copies):]
		for _, t := range copies {
			if t.JobTimes != nil && specfile.HasJobWork(spec, entry) {
				timed = append(timed, t)
			}
		}
	}
	return timed
}

// LongestJob returns that of the summary's task with this index, or nil.
func (m *Mean) LongestJob(task int) *LongestJob {
	if task >= len(m.LongestJobs) {
		return nil
	}
	return m.LongestJobs[task]
}

func (m *Mean) add(ratio float64) {
	m.Seeds++
	step := ratio - m.mean
	m.mean += step / float64(m.Seeds)
	m.squares += step * (ratio - m.mean)
}

func (m *Mean) finish(values []string) {
	if m.Values = values; m.Seeds > 0 {
		m.MissRatio = &m.mean
	}
	if m.prefetched > 0 {
		m.ReadRatio = new(m.mean + m.prefetched/float64(m.Seeds))
	}
	if m.LateJobs != nil && m.onceWarm < *m.LateJobs {
		m.WarmLateJobs = &m.onceWarm
	}
	if n := float64(m.Seeds); n > 1 {
		t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
		m.CI95 = new(t * math.Sqrt(m.squares/(n-1)/n))
	}
}
