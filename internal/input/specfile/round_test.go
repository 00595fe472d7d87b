package specfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

const uneven = `machine: {cores: 2}
scheduler: {policy: pfp, quantum: 1ms, round: true}
quanta: 99.5ms
tasks:
  - {name: grab, cost: 2.1ms, period: 33.333ms, deadline: 20.9ms, offset: 1.9ms, jitter: 100us, core: 0}
  - {name: plan, cost: 2ms, period: 10ms, core: 1}
`

func scheduleOf(t *testing.T, text string, settings ...string) *arch.ScheduleResult {
	t.Helper()
	result, err := arch.Schedule(t.Context(), mustRead(t, text, settings...), arch.ScheduleOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestTimesAreRoundedToTheSafeSideAndNamed(t *testing.T) {
	result := scheduleOf(t, uneven)
	const want = "times are rounded to whole quanta, on the safe side: quanta from 99.5ms to 100ms; " +
		"grab's cost from 2.1ms to 3ms; grab's period from 33.333ms to 33ms; " +
		"grab's deadline from 20.9ms to 20ms; grab's jitter from 100us to 1ms"
	const moved = "start times are moved to whole quanta, which may shorten or lengthen responses: " +
		"grab's offset from 1.9ms to 1ms"
	if !slices.Contains(result.Warnings, moved) {
		t.Errorf("an offset has no safe side, but the warnings are %q", result.Warnings)
	}
	task := result.Experiment.Tasks[0]
	times := fmt.Sprint(result.Experiment.Quanta, task.Cost, task.Period, task.Deadline, task.Offset, task.Jitter)
	if times != "100 3 33 20 1 1" || !slices.Contains(result.Warnings, want) || result.Verdict != "proved" {
		t.Errorf("got %s, %s, %q", times, result.Verdict, result.Warnings)
	}
	if again := scheduleOf(t, YAML(result.Experiment, true)); !slices.Equal(again.Warnings, result.Warnings) {
		t.Errorf("a written file gives %q", again.Warnings)
	}
}

func TestRoundingIsSuggestedAndItsFailuresAreNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"scheduler.round=false":   "or scheduler.round: true rounds it",
		"tasks.grab.period=500us": "500us is rounded to 0 quanta of 1ms",
		"tasks.grab.period=2.9ms": "above its period of 2 (in quanta); that is after rounding",
		"tasks.plan.sections=[{lock: a, start: 0, length: 0.5}, {lock: b, start: 0.2, length: 0.5}]": "overlap",
	} {
		if _, err := read(uneven, setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", setting, err, want)
		}
	}
}

func TestARepetitionOfRoundedArrivalsIsNoProof(t *testing.T) {
	const graph = `machine: {cores: 2}
scheduler: {policy: pedf, quantum: 1ms, round: true}
quanta: 66
tasks: [{name: a, cost: 1.5ms, period: 33ms, core: 0}, {name: b, cost: 2, after: a, core: 1}]
`
	for period, want := range map[string]string{"33ms": "proved", "33.333ms": "observed"} {
		if got := scheduleOf(t, graph, "tasks.a.period="+period).Verdict; got != want {
			t.Errorf("with a period of %s: got %s, want %s", period, got, want)
		}
	}
}

// Davare's sum over the times as given is 33.333 + 2 + 10 + 2 ms.
func TestAFlowsBoundCoversThePeriodsAsGiven(t *testing.T) {
	result := scheduleOf(t, uneven, "tasks=[{name: a, cost: 2, period: 33.333ms}, {name: b, cost: 2, period: 10}]",
		"flows=[{name: f, tasks: [a, b]}]")
	if bound := result.Flows[0].Bound; bound == nil || *bound < 48 {
		t.Errorf("got %+v", result.Flows[0])
	}
}

func TestSectionsPushEachOtherBackAndRaiseTheCost(t *testing.T) {
	spec := mustRead(t, uneven, "tasks.plan.cost=1.2ms",
		"tasks.plan.sections=[{lock: a, start: 0.1ms, length: 0.2ms}, {lock: a, start: 0.5ms, length: 1.1ms}]")
	if got := fmt.Sprint(spec.Tasks[1].Cost, spec.Tasks[1].Sections); got != "3 [{a 0 1} {a 1 2}]" {
		t.Errorf("got %s", got)
	}
	if got := fmt.Sprint(spec.Rounded); !strings.Contains(got, "{plan cost 1200us 3ms}") {
		t.Errorf("got %s", got)
	}
}

func TestRoundedSectionsKeepTheirLengthsAndNesting(t *testing.T) {
	const tenth = sched.WholeQuantum / 10
	isBefore := func(a, b sched.Section) bool { return a.Start+a.Length <= b.Start }
	isWithin := func(a, b sched.Section) bool { return b.Start <= a.Start && a.Start+a.Length <= b.Start+b.Length }
	rapid.Check(t, func(t *rapid.T) {
		var given []sched.Section
		for range rapid.IntRange(1, 8).Draw(t, "sections") {
			s := sched.Section{
				Start:  tenth * sched.Span(rapid.IntRange(0, 30).Draw(t, "start")),
				Length: tenth * sched.Span(rapid.IntRange(1, 20).Draw(t, "length")),
			}
			crosses := func(o sched.Section) bool {
				return !isBefore(s, o) && !isBefore(o, s) && !isWithin(s, o) && !isWithin(o, s)
			}
			if !slices.ContainsFunc(given, crosses) {
				given = append(given, s)
			}
		}
		rounded, end := wholeSections(given, 50*tenth)
		for i, s := range given {
			r := rounded[i]
			isWhole := floorSpan(r.Start) == r.Start && floorSpan(r.Length) == r.Length
			if !isWhole || r.Length < s.Length || r.Start+r.Length > end {
				t.Fatalf("%v became %v, and all end at %v", s, r, end)
			}
			for k, other := range given {
				if isBefore(s, other) && !isBefore(r, rounded[k]) || isWithin(s, other) && !isWithin(r, rounded[k]) {
					t.Fatalf("%v became %v", given, rounded)
				}
			}
		}
	})
}

func TestASetThatCannotBePlacedIsToldApart(t *testing.T) {
	const three = "machine: {cores: 2}\nscheduler: {policy: pedf}\ntasks: [{name: a, weight: 2/3, count: 3}]"
	for setting, want := range map[string]bool{"seed=1": true, "machine.cores=1": true, "machine.l2.ways=0": false} {
		_, err := read(three, setting)
		if errors.Is(err, fault.ErrUnplaced) != want || !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s: got %v", setting, err)
		}
	}
}
