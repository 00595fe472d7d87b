package sweep

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/counters"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/verdict"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Counters lists the counters of a result. CSV and reports share this list, since making it takes time at start-up.
var Counters = counters.For[arch.Usage]().Counters

// Summary is a sweep's outcome, with seeds averaged.
type Summary struct {
	arch.Header
	// Delays names the blocking times, graph responses and flow reactions that any point has.
	Delays []string `json:"delays,omitempty"`
	// ShortestDeadline is the shortest relative deadline among the Tasks, in seconds.
	ShortestDeadline float64      `json:"shortest_deadline,omitempty"`
	Name             string       `json:"name"`
	Axes             study.Grid   `json:"axes"`
	Points           int          `json:"points"`
	Unfinished       []Unfinished `json:"unfinished"`
	// Refused counts the points whose tasks cannot be placed on the cores. Their means say why.
	Refused int `json:"refused,omitempty"`
	// ScheduleOnly says that no caches were run.
	ScheduleOnly bool `json:"schedule_only,omitempty"`
	// SharedLevel is the level that the miss ratios are of, unless that is the L2:
	// "L3", or "shared cache" if the points differ.
	SharedLevel string `json:"shared_level,omitempty"`
	// HasRegulator says that some point has a regulator.
	HasRegulator bool `json:"-"`
	// NonZeroCounters holds the names of the counters that are not zero in some point's total.
	NonZeroCounters map[string]bool `json:"-"`
	// Optimistic gathers the reasons why the points' cycle counts are too low.
	Optimistic []string `json:"optimistic,omitempty"`
	// Checked gathers the points' notes on how their machines were checked against real ones.
	Checked []string `json:"checked,omitempty"`
	// Assumed gathers the assumed keys on which the points' verdicts rest.
	Assumed []string `json:"assumed,omitempty"`
	// Warnings has each warning of any point, once.
	Warnings []string `json:"warnings,omitempty"`
	// DroppedWaits says that some point left out waits between recorded threads. No size is then named.
	DroppedWaits bool `json:"dropped_waits,omitempty"`
	// Traces gathers the files that the points have read, with the formats that they were taken to have.
	Traces []arch.TraceFile `json:"traces,omitempty"`
	// Means has an entry for each point of Grid.
	Means          []Mean   `json:"means"`
	Target         *float64 `json:"target_miss_ratio"`
	TargetLateJobs *int64   `json:"target_late_jobs,omitempty"`
	// Tasks names the tasks whose execution times are simulated in any point.
	Tasks []string `json:"tasks,omitempty"`
	// ResponseTasks names the Tasks, and then all others.
	ResponseTasks []string   `json:"response_tasks,omitempty"`
	Smallest      []Smallest `json:"smallest,omitempty"`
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

// Mean sums up the seeds that have finished. The miss ratio is the mean over the seeds that accessed the
// shared cache.
type Mean struct {
	Values    []string `json:"values"`
	Seeds     int      `json:"seeds"`
	MissRatio *float64 `json:"l2_miss_ratio"`
	// CI95 is half the width of Student's 95% interval; it needs two seeds.
	CI95 *float64 `json:"l2_miss_ratio_ci95"`
	// ReadRatio is the lines read from memory for each access, prefetches included. It is nil without prefetches.
	ReadRatio *float64 `json:"read_ratio,omitempty"`
	ReadCI95  *float64 `json:"read_ratio_ci95,omitempty"`
	// CutOff says that some work did not fit its quantum or job.
	CutOff bool `json:"cut_off"`

	// LateJobs is the most under any seed, and Unjudged says that some task had no deadline in the run.
	LateJobs *int64 `json:"late_jobs,omitempty"`
	Unjudged bool   `json:"unjudged,omitempty"`
	// WarmLateJobs leaves out the late jobs of the warm-up. It is nil if the warm-up had none.
	WarmLateJobs *int64 `json:"late_jobs_once_warm,omitempty"`
	// The judgement is the worst under any seed. Its verdict is Refused if there is a Refusal.
	arch.Judgement
	// Refusal says why the tasks cannot be placed on the cores.
	Refusal string `json:"refusal,omitempty"`
	// Slack is the least of any task under any seed, as a share of its deadline, and TightestTask is that task.
	Slack        *float64 `json:"slack"`
	TightestTask string   `json:"least_slack_task,omitempty"`
	// LongestJobs has the longest job under any seed for each of Summary.Tasks. It may end early, or hold nil.
	LongestJobs []*LongestJob `json:"longest_jobs,omitempty"`
	// Responses has the longest response under any seed for each of Summary.ResponseTasks, or nil.
	Responses []*Response `json:"responses,omitempty"`
	// WorstDelays has the largest value under any seed for each of Summary.Delays, in quanta.
	WorstDelays map[string]float64 `json:"worst,omitempty"`
	// Quantum is 0 if the experiment gives real time no meaning.
	Quantum units.Duration `json:"quantum,omitempty"`
	// Overruns is the most under any seed.
	Overruns int64 `json:"overruns,omitempty"`

	unfinished     bool
	slackIsUnknown bool // under some seed
	misses, reads  runningMean
	prefetched     float64 // the prefetches for each access, summed over the seeds
	lateOnceWarm   int64   // the most late jobs after the warm-up under any seed
}

// Reads returns the lines read from memory for each access. Without prefetches that is the miss ratio.
func (m *Mean) Reads() *float64 { return cmp.Or(m.ReadRatio, m.MissRatio) }

// ReadsCI95 returns half the width of the interval of Reads, or nil.
func (m *Mean) ReadsCI95() *float64 {
	if m.ReadRatio == nil {
		return m.CI95
	}
	return m.ReadCI95
}

// Level names the level that the miss ratios are of.
func (s *Summary) Level() string { return cmp.Or(s.SharedLevel, "L2") }

// Grid returns the axes without the seed.
func (s *Summary) Grid() study.Grid {
	grid, _ := s.Axes.Without(s.Axes.Find(study.SeedKey))
	return grid
}

// Summarize reads the finished points one at a time, so that it never holds more than one result in memory.
func (f *Folder) Summarize() *Summary {
	m := f.manifest
	grid, meanOf := m.Axes.Without(m.Axes.Find(study.SeedKey))
	s := &Summary{
		Header:          m.Header,
		Name:            m.Name,
		Axes:            m.Axes,
		Points:          len(m.Points),
		Target:          m.Target,
		TargetLateJobs:  m.TargetLateJobs,
		ScheduleOnly:    m.ScheduleOnly,
		Unfinished:      []Unfinished{},
		NonZeroCounters: map[string]bool{},
		Means:           make([]Mean, grid.Points()),
	}
	s.Version = header.Format
	timedIndex, taskIndex := map[string]int{}, map[string]int{}
	sharedLevels := map[string]bool{}
	var warnings pointWarnings
	for point, hash := range m.Points {
		mean := &s.Means[meanOf(point)]
		stored := f.load(hash)
		if stored.Refusal != "" {
			s.Refused++
			mean.Refusal = stored.Refusal
			continue
		}
		result := stored.asRun()
		if result == nil {
			mean.unfinished = true
			s.Unfinished = append(s.Unfinished, Unfinished{m.Axes.Describe(point), f.failure(hash)})
			continue
		}
		sharedLevels[result.Experiment.Machine.SharedName()] = true
		s.addMachine(result)
		s.addInputs(result)
		warnings.add(point, result)
		mean.addRatios(result)
		if !header.LacksLateJobs(result.Header) {
			mean.addLateJobs(result)
			s.addDelays(mean, result)
			s.addJobTimes(mean, result, timedIndex)
			s.addMargin(mean, result, taskIndex)
		}
	}
	s.putSimulatedTasksFirst(timedIndex, taskIndex)
	s.Warnings = append(s.Warnings, warnings.list(m.Axes)...)
	for i := range s.Means {
		s.Means[i].finish(grid.Values(i))
	}
	if len(sharedLevels) > 1 {
		s.SharedLevel = "shared cache"
	} else if sharedLevels["L3"] {
		s.SharedLevel = "L3"
	}
	sizeAxis, _ := grid.SizeAxis()
	if sizeAxis >= 0 && (s.Target != nil || s.TargetLateJobs != nil) {
		s.findSmallest(grid)
	}
	return s
}

// addMachine notes which counters a point's machine has, and how far its cycles can be believed.
func (s *Summary) addMachine(result *arch.Result) {
	s.HasRegulator = s.HasRegulator || result.Experiment.Machine.Regulator != nil
	for _, counter := range Counters {
		if !s.NonZeroCounters[counter.Name] && !counter.IsZero(&result.Usage) {
			s.NonZeroCounters[counter.Name] = true
		}
	}
	if result.Checked != "" {
		s.Checked = appendIfAbsent(s.Checked, result.Checked)
	}
	for _, key := range result.Assumed {
		s.Assumed = appendIfAbsent(s.Assumed, key)
	}
	for _, reason := range result.Optimistic {
		s.Optimistic = appendIfAbsent(s.Optimistic, reason)
	}
}

// addInputs notes how a point's traces were read, and whether all their waits were kept.
func (s *Summary) addInputs(result *arch.Result) {
	s.DroppedWaits = s.DroppedWaits || droppedWaits(result)
	for _, trace := range result.Traces {
		s.Traces = appendIfAbsent(s.Traces, trace)
	}
}

func appendIfAbsent[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

func (s *Summary) addDelays(m *Mean, result *arch.Result) {
	for name, quanta := range Delays(result) {
		s.Delays = appendIfAbsent(s.Delays, name)
		if m.WorstDelays == nil {
			m.WorstDelays = map[string]float64{}
		}
		m.WorstDelays[name] = max(m.WorstDelays[name], quanta)
	}
}

// SchedulingOf returns the scheduler's part of a run's result.
func SchedulingOf(result *arch.Result) sched.Summary {
	summary := sched.Summary{Events: result.Events, Graphs: result.Graphs, Flows: result.Flows}
	for i := range result.Tasks {
		summary.Tasks = append(summary.Tasks, result.Tasks[i].TaskSummary)
	}
	for i := range result.Groups {
		summary.Groups = append(summary.Groups, result.Groups[i].GroupSummary)
	}
	return summary
}

// JudgementOf returns a run's verdict, and works it out if the release that stored the run gave none.
func JudgementOf(result *arch.Result) arch.Judgement {
	summary := sched.Summary{Events: result.Events}
	for i := range result.Tasks {
		summary.Tasks = append(summary.Tasks, result.Tasks[i].TaskSummary)
	}
	return verdict.OfStored(result.Judgement, summary, result.Experiment.Quanta)
}

// lateOnceWarm counts the late jobs after the warm-up. An aborted job counts even if it is due after the run's end.
func lateOnceWarm(result *arch.Result) int64 {
	return max(result.LateJobs, result.AbortedJobs) - result.WarmupLateJobs
}

// TimedTasks returns the tasks of a run whose execution times were simulated: each job ended when its work did.
func TimedTasks(result *arch.Result) (timed []arch.TaskResult) {
	spec := &result.Experiment
	rest := result.Tasks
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

// addRatios takes one seed into the means, unless no access reached the shared cache.
func (m *Mean) addRatios(result *arch.Result) {
	m.CutOff = m.CutOff || result.CutOff > 0
	shared := result.Experiment.Machine.SharedCounts(&result.Tally)
	if shared.Accesses <= 0 {
		return
	}
	prefetched := float64(shared.Prefetches) / float64(shared.Accesses)
	m.Seeds++
	m.misses.add(shared.MissRatio)
	m.reads.add(shared.MissRatio + prefetched)
	m.prefetched += prefetched
}

// addLateJobs keeps the worst of each figure under any seed.
func (m *Mean) addLateJobs(result *arch.Result) {
	if m.LateJobs == nil {
		m.LateJobs = new(int64)
	}
	*m.LateJobs = max(*m.LateJobs, result.LateJobs)
	m.lateOnceWarm = max(m.lateOnceWarm, lateOnceWarm(result))
	m.Overruns = max(m.Overruns, result.Overruns)

	judgement := JudgementOf(result)
	m.Judgement = verdict.Worse(m.Judgement, judgement)
	hasUnjudgedTask := slices.ContainsFunc(result.Tasks, func(t arch.TaskResult) bool { return !t.Judged })
	if hasUnjudgedTask && judgement.Verdict != verdict.Proved {
		m.Unjudged = true
	}
	if !specfile.HasNoRealTime(result.Experiment) {
		m.Quantum = result.Experiment.Scheduler.Quantum
	}
}

// finish derives the exported figures from the running sums, once every seed has been added.
func (m *Mean) finish(values []string) {
	m.Values = values
	if m.Refusal != "" {
		m.Judgement = arch.Judgement{Verdict: Refused}
	}
	if m.slackIsUnknown && m.Verdict != verdict.Late {
		m.Slack, m.TightestTask = nil, ""
	}
	if m.Seeds > 0 {
		m.MissRatio = &m.misses.mean
		m.CI95 = m.misses.ci95()
	}
	if m.prefetched > 0 {
		m.ReadRatio = new(m.misses.mean + m.prefetched/float64(m.Seeds))
		m.ReadCI95 = m.reads.ci95()
	}
	if m.LateJobs != nil && m.lateOnceWarm < *m.LateJobs {
		m.WarmLateJobs = &m.lateOnceWarm
	}
}
