package sched_test

import (
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestSmallestEarlyRelease(t *testing.T) {
	got, err := sched.SmallestEarlyRelease(t.Context(), fig5(), 2)
	if err != nil || show(got.Smallest) != "1" || got.Slots != 10 || !slices.Equal(got.MaxSpreads, []sched.Slot{5, 2}) {
		t.Errorf("target 2: %+v, %v", got, err)
	}
	got, err = sched.SmallestEarlyRelease(t.Context(), fig3(), 1)
	if err != nil || got.Smallest != nil || len(got.MaxSpreads) != 4 {
		t.Errorf("target 1: %+v, %v", got, err)
	}
}
