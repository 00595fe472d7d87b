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
