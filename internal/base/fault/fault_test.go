package fault

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"
)

func expectText(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || err.Error() != want {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestProblemsGatherTheirKeyAndPlace(t *testing.T) {
	var task, tasks, all List
	task.Add("cost", "%d is too small", 0)
	task.AddAt("other.yaml:3", "", "it has no name")
	tasks.Merge(Index("", 2), task.Err())
	all.Merge("tasks", tasks.Err())
	all.Merge("seed", errors.New("not a number"))
	all.Merge("quanta", nil)
	expectText(t, In("a.yaml", all.Err()), "a.yaml: tasks[2].cost: 0 is too small\n"+
		"other.yaml:3: tasks[2]: it has no name\n"+
		"a.yaml: seed: not a number")
}

func TestOnlyProblemsAreInputErrors(t *testing.T) {
	if err := (List{}).Err(); err != nil {
		t.Errorf("an empty list is the error %v", err)
	}
	if !errors.Is(fmt.Errorf("reading: %w", At("a", "bad")), ErrInput) {
		t.Error("a wrapped problem is not an input error")
	}
	if errors.Is(In("a", errors.New("the disk is full")), ErrInput) {
		t.Error("In has made an input error of another error")
	}
}

func TestAFileIsNamedOnce(t *testing.T) {
	err := File("a.yaml", &fs.PathError{Op: "open", Path: "/home/a.yaml", Err: fs.ErrNotExist})
	expectText(t, err, "a.yaml: file does not exist")
}

func TestARepeatedMistakeIsGivenOnce(t *testing.T) {
	repeated := func(times int) (l List) {
		for i := range times {
			l.Add(Index("x", i), "%q is wrong", strings.Repeat("a", i))
		}
		return l
	}
	expectText(t, repeated(3), "x[0]: \"\" is wrong\nx[1]: \"a\" is wrong\nx[2]: \"aa\" is wrong")
	expectText(t, repeated(8), "x[0]: \"\" is wrong\nand likewise at x[1], x[2], x[3], x[4], x[5] and 2 more")
}

func TestALongListIsCutAndSaysSo(t *testing.T) {
	var l List
	for i := range 53 {
		l.Add(strings.Repeat("k", i+1), "unknown")
	}
	lines := strings.Split(l.Error(), "\n")
	if len(lines) != 51 || lines[50] != "and 3 more problems" {
		t.Errorf("got %d lines, the last of which is %q", len(lines), lines[len(lines)-1])
	}
}
