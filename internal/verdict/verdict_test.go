package verdict

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

// taskSet takes pairs of cost and period, and names the tasks t0, t1 and so on.
func taskSet(policy string, cores int, pairs ...sched.Slot) sched.Config {
	c := sched.Config{Options: sched.DefaultOptions(), Cores: cores}
	c.Options.Policy = policy
	c.Options.Spread = false
	c.Options.Overload = true
	for i := range len(pairs) / 2 {
		c.Tasks = append(c.Tasks, sched.Task{Name: fmt.Sprint("t", i), Cost: pairs[2*i], Period: pairs[2*i+1]})
	}
	return c
}

func TestOutlooks(t *testing.T) {
	sporadic := taskSet("gfl", 1, 1, 2, 1, 4)
	sporadic.Tasks[1].MaxDelay = 1
	cacheAware := taskSet("gfl", 1, 1, 2, 1, 4)
	cacheAware.Options.CacheAware = true
	suspending := taskSet("edf", 1, 1, 2)
	suspending.Suspends = true
	const quantum = sched.WholeQuantum
	zones := taskSet("pd2", 1, 1, 2)
	zones.Options.Locking = "zones"
	zones.Tasks[0].Sections = []sched.Section{{Lock: "a", Length: quantum / 10}}
	crossed := taskSet("fp", 1, 1, 4, 1, 4)
	crossed.Tasks[0].Sections = []sched.Section{{Lock: "a", Length: quantum}, {Lock: "b", Length: quantum}}
	crossed.Tasks[1].Sections = []sched.Section{{Lock: "b", Length: quantum}, {Lock: "a", Length: quantum}}

	for _, tt := range []struct {
		config sched.Config
		proof  string
		doubts []string
	}{
		{taskSet("fp", 1, 1, 2, 1, 4), "each task's bound on response", nil},
		{taskSet("pd2", 2, 2, 3, 2, 3, 2, 3), "PD² is optimal", nil},
		{taskSet("fp", 2, 2, 3, 2, 3), "a core to itself", nil},
		{taskSet("edf", 2, 1, 2, 1, 2, 1, 2), "density test", nil},
		{taskSet("gfl", 1, 1, 2, 1, 3), "repeats after 6 quanta", nil},
		{zones, "if the costs include the spinning", nil},
		{taskSet("fp", 1, 2, 4, 3, 6), "", []string{"t1 is late within 12", "does not hold t1"}},
		{taskSet("gfl", 1, 2, 3, 2, 3), "", []string{"t1 is late within 3", "weight, 4/3,"}},
		{taskSet("gfl", 1, 1, 1009, 1, 1013), "", []string{"has not repeated yet"}},
		{sporadic, "", []string{"releases of t1 are one draw"}},
		{cacheAware, "", []string{"a state of its own"}},
		{suspending, "", []string{"threads wait for each other"}},
		{crossed, "", []string{"may deadlock", "does not hold t0"}},
	} {
		if err := tt.config.Validate(); err != nil {
			t.Fatal(err)
		}
		got, err := OutlookOf(t.Context(), tt.config, sched.Analyze(tt.config), 1, true)
		if err != nil || !strings.Contains(got.Proof, tt.proof) || (got.Proof == "") != (tt.proof == "") ||
			!slices.EqualFunc(got.Doubts, tt.doubts, strings.Contains) {
			t.Errorf("got %+v, %v; want %q and %q", got, err, tt.proof, tt.doubts)
		}
	}
}

func TestAProofSaysWhichTimesItDoesNotCover(t *testing.T) {
	sporadic := taskSet("fp", 1, 1, 2, 1, 4)
	sporadic.Tasks[1].MaxDelay = 1
	cacheAware := taskSet("pd2", 1, 1, 2, 1, 4)
	cacheAware.Options.CacheAware = true
	cacheAware.Options.EarlyRelease = 0
	listed := taskSet("fp", 1, 1, 2, 1, 4)
	listed.Tasks[1].Arrivals = []sched.Slot{0, 9}
	listed.Flows = []sched.Flow{{Name: "f", Tasks: []string{"t0", "t1"}}}
	// Without their locks, the schedule of so many tasks would be followed for a whole period.
	crowded := taskSet("fp", 1, slices.Repeat([]sched.Slot{1, 250_000}, 100)...)
	crowded.Options.Locking = "ceiling"
	crowded.Tasks[0].Sections = []sched.Section{{Lock: "a", Length: sched.WholeQuantum}}

	for _, tt := range []struct {
		config     sched.Config
		isFollowed bool
		caveat     string
	}{
		{taskSet("fp", 1, 1, 2, 1, 4), true, ""},
		{listed, true, "latencies of f are those of this run"},
		{sporadic, false, "releases of t1 are one draw"},
		{cacheAware, false, "a state of its own"},
		{crowded, false, "--hyperperiod"},
		{taskSet("fp", 1, 1, 1009, 1, 1013), false, "--hyperperiod"},
		{taskSet("fp", 1, 1, 100_003, 1, 100_019), false, "not seen to repeat"},
	} {
		got, err := OutlookOf(t.Context(), tt.config, sched.Analyze(tt.config), 1, true)
		if err != nil || got.Proof == "" || (got.WorstCases != nil) != tt.isFollowed ||
			!strings.Contains(got.Caveat, tt.caveat) || (got.Caveat == "") != (tt.caveat == "") {
			t.Errorf("got %+v, %v; want %q", got, err, tt.caveat)
		}
	}
}

func TestACaveatOutlastsStorageAndOtherRuns(t *testing.T) {
	followed := Judgement{Verdict: Proved, FollowedQuanta: 9}
	older := OfStored(Judgement{Verdict: Proved}, sched.Summary{}, 9)
	if OfStored(followed, sched.Summary{}, 9).Caveat != "" || !strings.Contains(older.Caveat, "those of this run") {
		t.Errorf("only a proof that was stored without its worst cases needs a caveat; got %+v", older)
	}
	if got := Worse(followed, older); got.Caveat != older.Caveat {
		t.Errorf("got %+v", got)
	}
}

func TestALateJobOutweighsAProof(t *testing.T) {
	judged := []sched.TaskSummary{{Name: "a", Judged: true}}
	unjudged := []sched.TaskSummary{{Name: "a"}}
	for _, tt := range []struct {
		summary     sched.Summary
		proof, want string
	}{
		{sched.Summary{Tasks: judged}, "", Observed},
		{sched.Summary{Tasks: unjudged}, "", Unjudged},
		{sched.Summary{Tasks: unjudged}, "a test", Proved},
		{sched.Summary{Tasks: judged, Events: sched.Events{LateJobs: 1}}, "a test", Late},
		{sched.Summary{Tasks: unjudged, Events: sched.Events{AbortedJobs: 1}}, "", Late},
	} {
		if got := Of(tt.summary, 10, tt.proof); got.Verdict != tt.want || (got.Proof != "") != (tt.want == Proved) {
			t.Errorf("%+v: got %+v, want %s", tt.summary, got, tt.want)
		}
	}
}

func TestWorseKeepsEachDoubtOnce(t *testing.T) {
	observed := Judgement{Verdict: Observed, Doubts: []string{"a", "b"}}
	late := Judgement{Verdict: Late, Doubts: []string{"b", "c"}}
	got := Worse(Worse(Judgement{}, observed), late)
	if got.Verdict != Late || !slices.Equal(got.Doubts, []string{"b", "c", "a"}) {
		t.Errorf("got %+v", got)
	}
}
