package document

import (
	"errors"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

func TestPlaceOfFallsBackToTheNearestParent(t *testing.T) {
	tree := mustParse(t, "machine:\n  cores: 2\ntasks:\n  - name: a\n  - name: b\n    cost: 1\n")
	for key, want := range map[string]string{
		"machine.cores":   "f:2",
		"machine.l2.size": "f:1",
		"tasks[1].cost":   "f:6",
		"tasks.b.cost":    "f:6",
		"tasks.a.cost":    "f:4",
		"quanta":          "f",
	} {
		if got := tree.PlaceOf(key); got != want {
			t.Errorf("%s: got %s, want %s", key, got, want)
		}
	}
}

const twoTasks = "{t: [{name: a}, {name: a.b}]}"

func TestWithChangesOnlyItsCopy(t *testing.T) {
	tree := mustParse(t, twoTasks)
	for key, want := range map[string]string{
		"t":         "{t: X}",
		"m.l2.size": "{t: [{name: a}, {name: a.b}], m: {l2: {size: X}}}",
		"t[0].name": "{t: [{name: X}, {name: a.b}]}",
		"t.1":       "{t: [{name: a}, X]}",
		"t.a.c":     "{t: [{name: a, c: X}, {name: a.b}]}",
		"t.a.b.c":   "{t: [{name: a}, {name: a.b, c: X}]}",
	} {
		changed, err := tree.With(key, &Node{Shape: Scalar, Text: "X"})
		if err != nil || changed.String() != want {
			t.Errorf("%s: got %v, %v; want %s", key, changed, err, want)
		}
		if tree.String() != twoTasks {
			t.Fatalf("%s changed the original to %v", key, tree)
		}
	}
}

func TestWithRefusesBadKeys(t *testing.T) {
	for key, want := range map[string]string{
		"t[2].c":                       `--set: the list has no entry "2"`,
		"t.z.c":                        `--set: the list has no entry "z"`,
		"m..size":                      "--set: the key is malformed",
		strings.Repeat("k.", 40) + "k": "--set: the key is malformed",
	} {
		_, err := mustParse(t, twoTasks).With(key, &Node{Place: "--set"})
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", key, err, want)
		}
	}
}
