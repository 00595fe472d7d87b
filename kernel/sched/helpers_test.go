package sched_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// set builds a configuration from entries such as "1/2" or "1/4:g".
func set(policy string, cores int, entries ...string) sched.Config {
	c := sched.Config{Options: sched.DefaultOptions(), Cores: cores}
	c.Options.Policy = policy
	for i, entry := range entries {
		task := sched.Task{Name: fmt.Sprint("t", i)}
		entry, task.Group, _ = strings.Cut(entry, ":")
		if _, err := fmt.Sscanf(entry, "%d/%d", &task.Cost, &task.Period); err != nil {
			panic(err)
		}
		c.Tasks = append(c.Tasks, task)
	}
	return c
}

// with returns a changed copy of a configuration. The copy shares the tasks.
func with(c sched.Config, change func(*sched.Config)) sched.Config {
	change(&c)
	return c
}

func withoutRules(c *sched.Config) { c.Options.Spread = false }

// fig3 is the task set of the paper's Fig. 3.
func fig3() sched.Config { return set("pd2", 2, "1/2", "1/2", "1/2", "1/4:g", "1/4:g") }

// fig5 is the task set of the paper's Fig. 5.
func fig5() sched.Config { return set("pd2", 2, "3/5", "3/5", "3/5", "1/10:g", "1/10:g") }

func show(bound *sched.Slot) string {
	if bound == nil {
		return "none"
	}
	return fmt.Sprint(*bound)
}

// choicesOf returns the values that a key of the options allows, without their aliases.
func choicesOf(field string) (names []string) {
	declared, _ := reflect.TypeFor[sched.Options]().FieldByName(field)
	for choice := range strings.FieldsSeq(declared.Tag.Get("enum")) {
		name, _, _ := strings.Cut(choice, "=")
		names = append(names, name)
	}
	return names
}

func TestMain(m *testing.M) { testkit.PropertyMain(m, 300) }

// slots is how long most properties follow a schedule.
const slots = 240

func isPfair(policy string) bool { return policy == "pd2" || policy == "epdf" }

type failer interface{ Fatal(...any) }

func start(t failer, c sched.Config) *sched.Scheduler {
	s, err := sched.New(c)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func run(t failer, c sched.Config, n int) *sched.Scheduler {
	s := start(t, c)
	for range n {
		s.Next()
	}
	return s
}

// running lists the tasks that have a core in a slot, in ascending order.
func running(slot []sched.Assignment) (tasks []int) {
	for _, a := range slot {
		if a.Task != sched.Idle {
			tasks = append(tasks, a.Task)
		}
	}
	slices.Sort(tasks)
	return tasks
}

// firstEnds runs a set with its episodes kept, and returns when each task's first job ended.
func firstEnds(t failer, c sched.Config, slots int) ([]sched.Slot, *sched.Scheduler) {
	s := start(t, c)
	s.KeepEpisodes()
	ends := make([]sched.Slot, len(c.Tasks))
	for now := range slots {
		for _, a := range s.Next() {
			if a.EndsJob && a.Job == 1 {
				ends[a.Task] = sched.Slot(now + 1)
			}
		}
	}
	return ends, s
}

// expect compares a value as it prints.
func expect(t *testing.T, what string, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("%s: got %v, want %s", what, got, want)
	}
}
