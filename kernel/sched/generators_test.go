package sched_test

import (
	"fmt"
	"math/big"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A setShape says what kind of task set drawSet draws.
type setShape struct {
	policy    string
	maxPeriod int
	maxWeight float64
	// bigGroups allows more members than cores, and interleave mixes the members of different groups.
	bigGroups, interleave bool
	// drawArrivals, if set, may make a group's arrivals other than periodic and synchronous.
	drawArrivals func(t *rapid.T, task *sched.Task)
}

// drawSet draws groups until the cores are all but full.
func drawSet(t *rapid.T, shape setShape) sched.Config {
	c := set(shape.policy, rapid.IntRange(1, 16).Draw(t, "cores"))
	c.Seed = rapid.Uint64().Draw(t, "seed")
	room := big.NewRat(int64(c.Cores), 1)
	for g := range 12 + 6*c.Cores {
		period := rapid.IntRange(min(shape.maxPeriod, int(1/shape.maxWeight)+1), shape.maxPeriod).Draw(t, "period")
		cost := rapid.IntRange(1, max(1, int(shape.maxWeight*float64(period)))).Draw(t, "cost")
		size := rapid.IntRange(1, c.Cores).Draw(t, "size")
		if shape.bigGroups {
			size += rapid.IntRange(0, 2).Draw(t, "excess")
		}
		weight := big.NewRat(int64(size*cost), int64(period))
		if weight.Cmp(room) > 0 {
			if g > 0 {
				continue
			}
			// The set must not be empty, so the first group shrinks to one task.
			size = 1
			weight = big.NewRat(int64(cost), int64(period))
		}
		room.Sub(room, weight)
		task := sched.Task{Cost: sched.Slot(cost), Period: sched.Slot(period), Group: fmt.Sprint("g", g)}
		if shape.drawArrivals != nil {
			shape.drawArrivals(t, &task)
		}
		for k := range size {
			task.Name = fmt.Sprint("t", g, ".", k)
			c.Tasks = append(c.Tasks, task)
		}
	}
	if shape.interleave {
		c.Tasks = rapid.Permutation(c.Tasks).Draw(t, "order")
	}
	return c
}

func drawUpTo(t *rapid.T, most int) sched.Slot {
	return sched.Slot(rapid.IntRange(0, most).Draw(t, "quanta"))
}

func oneOf(t *rapid.T, label string, choices ...string) string {
	return rapid.SampledFrom(choices).Draw(t, label)
}

// drawCycle draws a short list of values, and returns a function that goes round it. That stands in for a long run
// of random choices, and can still shrink.
func drawCycle[T any](t *rapid.T, label string, element *rapid.Generator[T]) func() T {
	values := rapid.SliceOfN(element, 1, 64).Draw(t, label)
	calls := 0
	return func() T {
		calls++
		return values[calls%len(values)]
	}
}

// overload takes up to half of a set's cores away.
func overload(t *rapid.T, c *sched.Config) {
	c.Options.Overload = true
	c.Cores = rapid.IntRange((c.Cores+1)/2, c.Cores).Draw(t, "fewer cores")
}

// seededDelays gives some groups an offset, or delays that the scheduler draws from its seed.
func seededDelays(pfair bool) func(*rapid.T, *sched.Task) {
	return func(t *rapid.T, task *sched.Task) {
		switch rapid.IntRange(0, 4).Draw(t, "arrival") {
		case 1:
			task.Offset = drawUpTo(t, 9)
		case 2:
			task.MaxDelay = drawUpTo(t, 5)
		case 3:
			if pfair {
				task.MaxSubtaskDelay = drawUpTo(t, 2)
			}
		}
	}
}

// listedDelays gives some groups an offset, a deadline, or delays that are listed, which the reference can follow.
func listedDelays(pfair bool) func(*rapid.T, *sched.Task) {
	return func(t *rapid.T, task *sched.Task) {
		switch rapid.IntRange(0, 6).Draw(t, "arrival") {
		case 1:
			task.Offset = drawUpTo(t, 9)
		case 2:
			for at := drawUpTo(t, 5); len(task.Arrivals) < 6; at += task.Period + drawUpTo(t, 4) {
				task.Arrivals = append(task.Arrivals, at)
			}
		case 3:
			if !pfair {
				task.Deadline = task.Cost + drawUpTo(t, 30)
				return
			}
			for range 10 {
				task.SubtaskDelays = append(task.SubtaskDelays, drawUpTo(t, 2))
			}
		}
	}
}
