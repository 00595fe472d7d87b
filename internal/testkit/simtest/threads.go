package simtest

import (
	"fmt"
	"testing"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// A Script writes the threads of a recording in an order in which they could have run. Object 0 is an ordered lock.
type Script struct {
	*recording.Assembler
	table recording.Waits
}

// Threaded returns the path of a new recording of threads that share six objects.
func Threaded(t *testing.T, write func(*Script)) string {
	return Assemble(t, func(a *recording.Assembler) {
		s := &Script{Assembler: a}
		for i := range 6 {
			s.table.Objects = append(s.table.Objects,
				recording.Object{Name: fmt.Sprint("object ", i), IsOrdered: i == 0})
			s.table.Sites = append(s.table.Sites, recording.Site{Object: i, Function: "f"})
		}
		write(s)
		a.WriteWaits(&s.table)
	})
}

// Work takes a cycle for each of its instructions on a core of width 1.
func (s *Script) Work(thread, instructions int) {
	s.Switch(uint64(thread))
	for range instructions / 10 {
		s.At(0x1000)
		for range 9 {
			s.Compute(recording.Integer, 0)
		}
		s.Branch(recording.Jump, true, 0x1000)
	}
}

// Do has a thread act on an object.
func (s *Script) Do(thread int, action recording.Action, object int) {
	s.Switch(uint64(thread))
	if action.Counts() {
		s.table.Objects[object].Total++
	}
	s.Mark(recording.MarkOf(action, object, s.table.Objects[object].Total))
}

// Locked has a thread take a lock, work, and release the lock.
func (s *Script) Locked(thread int, action recording.Action, object, instructions int) {
	s.Do(thread, action, object)
	s.Work(thread, instructions)
	s.Do(thread, recording.Release, object)
}

// RandomThreads has three threads with two calls each.
func RandomThreads(t *testing.T, source Source) string {
	d := source.Dice('t')
	return Threaded(t, func(s *Script) {
		for step := range 80 {
			thread := step % 3
			s.Work(thread, 10*d.Between(1, 9))
			s.Store(1, units.Addr(64*d.Between(1000, 1040)), 8)
			if action := Pick(d, recording.Acquire, recording.Share, recording.Post,
				recording.Await); action <= recording.Share {
				s.Locked(thread, action, d.Between(0, 2), 10*d.Between(0, 5))
			} else {
				s.Do(thread, action, d.Between(3, 5))
			}
			for thread := range 3 * (step % 40 / 39) {
				s.Switch(uint64(thread))
				s.EndCall()
			}
		}
	})
}

// ThreadedRecordings returns three recordings from RandomThreads.
func ThreadedRecordings(t *testing.T) []string {
	return []string{RandomThreads(t, Seeded(1)), RandomThreads(t, Seeded(2)), RandomThreads(t, Seeded(3))}
}
