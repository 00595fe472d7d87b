package arch

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/cachestats"
	"github.com/spreadsim/spreadsim/internal/threadsync"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// shareableReads counts the reads from memory that a group could save by running its members together.
//
// The spread rules run the members' quanta of one number at once. So a read counts if another member has used the line
// in an earlier slot, in its quantum of the same number. A member's pace depends on its misses, which the rules change,
// so the quanta just before and after count too, but not for a line of the reader's own last quantum: the reader lost
// that line to other tasks, and would lose it again. Nor do uses count from before the reader's last wait ended, since
// no scheduler could have run it beside those.
type shareableReads struct {
	count   float64
	size    int
	members map[int]*memberUses // by task
	// quanta has what the members have used in the quanta that one of them may yet come to, by number and epoch.
	quanta []quantumUses
	// blocks is the size of all those sets, and sinceForgetting counts the quanta added since they were last thinned.
	blocks, sinceForgetting int
}

// A lineSet has a bit for each line, by block of 64.
type lineSet map[uint64]uint64

// quantumUses are the lines that any member has used in its quantum of one number, within one epoch. A new epoch
// starts whenever a recorded thread ends a long wait.
type quantumUses struct {
	number, epoch int64
	lines         lineSet
}

type memberUses struct {
	// These describe the member's latest quantum.
	number int64
	lines  lineSet
	// wokenIn is the epoch that the end of its last long wait started, and wokenBefore that of the wait before.
	wokenIn, wokenBefore int64
}

// next returns the number of a member's new quantum. A job that runs on past its budget repeats the scheduler's.
func (m *memberUses) next(a *sched.Assignment) int64 { return max(a.Quantum, m.number+1) }

func newShareableReads(members int) *shareableReads {
	return &shareableReads{members: map[int]*memberUses{}, size: members}
}

func (s *shareableReads) member(task int) *memberUses {
	if s.members[task] == nil {
		s.members[task] = &memberUses{lines: lineSet{}}
	}
	return s.members[task]
}

// find returns the place of a quantum's uses in an epoch.
func (s *shareableReads) find(number, epoch int64) (index int, isKnown bool) {
	return slices.BinarySearchFunc(s.quanta, quantumUses{number: number, epoch: epoch}, func(a, b quantumUses) int {
		return cmp.Or(cmp.Compare(a.number, b.number), cmp.Compare(a.epoch, b.epoch))
	})
}

// countReads counts a member's quantum against those of earlier slots.
func (s *shareableReads) countReads(a *sched.Assignment, uses []cachestats.BlockUse) {
	member := s.member(a.Task)
	number := member.next(a)
	first, _ := s.find(number-1, 0)
	end, _ := s.find(number+2, 0)
	for _, use := range uses {
		if use.Reads == 0 {
			continue
		}
		since := member.wokenBefore
		if use.Epoch >= member.wokenIn {
			since = member.wokenIn
		}
		var usedByOthers uint64
		for _, quantum := range s.quanta[first:end] {
			switch {
			case quantum.epoch < since:
			case quantum.number == number:
				usedByOthers |= quantum.lines[use.Block]
			default:
				usedByOthers |= quantum.lines[use.Block] &^ member.lines[use.Block]
			}
		}
		// Where lines were read more than once, they are taken to have been read equally often.
		share := float64(bits.OnesCount64(use.Read&usedByOthers)) / float64(bits.OnesCount64(use.Read))
		s.count += float64(share * float64(use.Reads)) // the conversion keeps the sum the same on every host
	}
}

// addUses keeps a member's quantum for the others to be counted against, from the next slot on.
func (s *shareableReads) addUses(a *sched.Assignment, uses []cachestats.BlockUse) {
	member := s.member(a.Task)
	member.number = member.next(a)
	clear(member.lines)
	var all lineSet
	for i, use := range uses {
		if i == 0 || use.Epoch != uses[i-1].Epoch {
			all = s.setOf(member.number, use.Epoch)
		}
		if all[use.Block] == 0 {
			s.blocks++
		}
		all[use.Block] |= use.Used
		member.lines[use.Block] |= use.Used
	}
	s.forgetOld()
}

const (
	// mostBlocks keeps memory flat while a member waits for good. That many blocks take about 20 MB.
	mostBlocks         = 1 << 19
	blocksOfAnEmptySet = 8
)

func (s *shareableReads) setOf(number, epoch int64) lineSet {
	i, isKnown := s.find(number, epoch)
	if !isKnown {
		s.quanta = slices.Insert(s.quanta, i, quantumUses{number, epoch, lineSet{}})
		s.blocks += blocksOfAnEmptySet
	}
	return s.quanta[i].lines
}

// forgetOld drops the quanta that every member has passed, and beyond mostBlocks the oldest.
func (s *shareableReads) forgetOld() {
	// This looks at every member, so it waits for as many quanta.
	s.sinceForgetting++
	if s.sinceForgetting < s.size {
		return
	}
	s.sinceForgetting = 0
	var slowest int64
	if len(s.members) == s.size {
		slowest = math.MaxInt64
		for _, member := range s.members {
			slowest = min(slowest, member.number)
		}
	}
	for len(s.quanta) > 1 && (s.quanta[0].number < slowest || s.blocks > mostBlocks) {
		s.blocks -= len(s.quanta[0].lines) + blocksOfAnEmptySet
		s.quanta[0].lines = nil
		s.quanta = s.quanta[1:]
	}
}

// shareOf returns the count as a share of the group's reads. It is nil for nil.
func (s *shareableReads) shareOf(group *Usage) *float64 {
	if s == nil {
		return nil
	}
	return new(s.count / float64(max(1, group.MemoryReads)))
}

// watchGroups starts to count the shareable reads of each group whose members the rules could run together.
// It must follow watchWaits.
func (c *collector) watchGroups(threads []*threadsync.Thread) {
	isWatched := make([]bool, len(c.groupOf))
	for task, group := range c.groupOf {
		if group == nil || !group.hasSpread {
			continue
		}
		members := c.set.taskMap.Tasks[task].Members
		if group.shareable == nil {
			group.shareable = newShareableReads(members)
		}
		isWatched[task] = members > 1
		if isWatched[task] && threads != nil && threads[task] != nil {
			c.startEpochsAtWakes(threads[task], group.shareable.member(task))
		}
	}
	if slices.Contains(isWatched, true) {
		c.memory.WatchUses(isWatched)
		c.uses = make([][]cachestats.BlockUse, len(c.cores))
	}
}

// startEpochsAtWakes passes over short waits on a core, of which a quantum can have thousands.
func (c *collector) startEpochsAtWakes(thread *threadsync.Thread, member *memberUses) {
	const mostInAQuantum = 8
	onWait := thread.OnWait
	thread.OnWait = func(object string, from, to units.Cycle) {
		if onWait != nil {
			onWait(object, from, to)
		}
		if from/c.quantum != to/c.quantum || (to-from)*mostInAQuantum >= c.quantum {
			member.wokenBefore = member.wokenIn
			member.wokenIn = c.memory.StartEpoch()
		}
	}
}

// countShareableReads counts all cores before it adds any, since members that ran together have nothing more to save.
func (c *collector) countShareableReads(ran []sched.Assignment) {
	groupOn := func(core int) *shareableReads {
		if task := ran[core].Task; task != sched.Idle && c.groupOf[task] != nil && !ran[core].Spins {
			return c.groupOf[task].shareable
		}
		return nil
	}
	for core := range ran {
		c.uses[core] = c.memory.DrainUses(core)
		if group := groupOn(core); group != nil && !c.isWarmingUp {
			group.countReads(&ran[core], c.uses[core])
		}
	}
	for core := range ran {
		if group := groupOn(core); group != nil {
			group.addUses(&ran[core], c.uses[core])
		}
	}
}
