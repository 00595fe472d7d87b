package threadsync

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// Subset describes the marks of some of a recording's threads, so that they can run without the others. They keep the
// recorded order among themselves, and whatever an absent thread would have done counts as done.
type Subset struct {
	table   *recording.Waits
	objects []objectUse // in the order of table.Objects
}

// An objectUse is what the threads of a Subset do with one object.
type objectUse struct {
	// count is how much they add to the object's count in one round.
	count uint64
	// sequences has the recorded numbers of those marks, in rising order. A lock that is not ordered needs none.
	sequences []uint64
	// lastAwaited is the highest count that any of them waits for.
	lastAwaited uint64
	isLocked    bool
}

// NewSubset takes every mark of the threads that run. eachMark must call its argument with each, in any order.
func NewSubset(table *recording.Waits, eachMark func(func(recording.Mark)) error) (*Subset, error) {
	s := &Subset{table: table, objects: make([]objectUse, len(table.Objects))}
	if err := eachMark(s.add); err != nil {
		return nil, err
	}
	for i := range s.objects {
		slices.Sort(s.objects[i].sequences)
	}
	return s, nil
}

func (s *Subset) add(mark recording.Mark) {
	if mark.Site() >= len(s.table.Sites) {
		return // Thread.CheckMark reports it when it is reached.
	}
	object := s.table.Sites[mark.Site()].Object
	use := &s.objects[object]
	action := mark.Action()
	if action == recording.Await {
		use.lastAwaited = max(use.lastAwaited, mark.Sequence())
	}
	if !action.Counts() {
		return
	}
	use.count++
	use.isLocked = use.isLocked || action != recording.Post
	if action == recording.Post || s.table.Objects[object].IsOrdered {
		use.sequences = append(use.sequences, mark.Sequence())
	}
}

// countAt returns how much the subset's threads had added to an object's count when the recorded count was reached.
func (u *objectUse) countAt(recorded uint64) uint64 {
	count, _ := slices.BinarySearch(u.sequences, recorded+1)
	return uint64(count)
}

// Dropped names the objects at which an absent thread could have made one of the subset wait: the locks that both
// take, and whatever an absent thread posts before one of the subset awaits it.
func (s *Subset) Dropped() (names []string) {
	for i, object := range s.table.Objects {
		use := &s.objects[i]
		sharesLock := use.isLocked && use.count < object.Total
		awaitsAbsent := use.countAt(use.lastAwaited) < use.lastAwaited
		if sharesLock || awaitsAbsent {
			names = append(names, object.Name)
		}
	}
	return names
}
