//go:build integration

package integration

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func TestEachKindOfSleepIsWarnedOf(t *testing.T) {
	dir := buildProgram(t, "cc", "waits.c")
	clitest.Run(t, dir, "record", "--out", "a.rec", "./p", "sleeps")
	got := clitest.Run(t, dir, "replay", "a.rec").Stdout
	if !regexp.MustCompile(`waits in select, epoll_p?wait, sigtimedwait, read are not followed`).MatchString(got) {
		t.Errorf("got %s", got)
	}
	got = clitest.Run(t, dir, "record", "--out", "a.rec", "./p", "polls").Stderr
	if strings.Contains(got, "warning") {
		t.Errorf("calls that cannot sleep: %s", got)
	}
}

func TestDataPassedByAtomicsOrFutexesIsWarnedOf(t *testing.T) {
	for _, compiler := range []string{"cc", "cc -static"} {
		dir := buildProgram(t, compiler, "waits.c")
		for _, function := range []string{"set_atomically", "add_atomically", "set_and_wake"} {
			got := clitest.Run(t, dir, "record", "--out", "a.rec", "./p", function).Stderr
			if !strings.Contains(got, "by atomic instructions or futexes, as in "+function+", and") {
				t.Errorf("%s, %s: %s", compiler, function, got)
			}
		}
		got := clitest.Run(t, dir, "record", "--out", "a.rec", "./p", "library").Stderr
		if strings.Contains(got, "atomic") {
			t.Errorf("%s, with only the C library's atomics: %s", compiler, got)
		}
	}
}
