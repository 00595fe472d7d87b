package sched

import (
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/locking"
)

const maxSections = 1000

func (v *validator) checkSections(task *Task) (problems fault.List) {
	if len(task.Sections) > maxSections {
		problems.Add("sections", "there are %d, above the limit of %d", len(task.Sections), maxSections)
		return problems
	}
	for i, s := range task.Sections {
		key := fault.Index("sections", i)
		switch outOfRange := keys.Check(s); {
		case len(outOfRange) > 0:
			problems.Merge(key, outOfRange)
		case s.Lock == "" || !isOneLine(s.Lock):
			problems.Add(key+".lock", "a lock's name is one line of 1 to %d characters", longestName)
		case s.end() > Span(task.Cost)*WholeQuantum:
			problems.Add(key, "the section on %q ends after %v quanta, and the cost of %q is %d",
				s.Lock, s.end(), task.Name, task.Cost)
		case v.Options.usesZones() && s.Length > WholeQuantum:
			problems.Add(key+".length", "zones take sections of at most a quantum, and this has %v; "+
				"take a longer quantum, or a policy that ranks whole jobs", s.Length)
		default:
			problems.Merge(key, v.checkNesting(s, task.Sections[:i]))
		}
	}
	if len(problems) > 0 {
		return problems // rounding would not mend these
	}
	unit := v.Options.lockUnit()
	for i, s := range task.Sections {
		if s.Start%unit != 0 || s.Length%unit != 0 {
			problems.Add(fault.Index("sections", i),
				"from %v to %v is not in whole quanta, on whose boundaries locks change hands; "+
					"take a shorter quantum, scheduler.round: true, or zones under pd2", s.Start, s.end())
		}
	}
	return problems
}

// checkNesting checks that a section is either apart from each of the job's others, or properly nested with it.
func (v *validator) checkNesting(s Section, others []Section) error {
	for _, other := range others {
		switch {
		case s.end() <= other.Start || other.end() <= s.Start:
		case s.Lock == other.Lock:
			return fault.At("", "the job asks for %q while it holds it", s.Lock)
		case !s.isWithin(other) && !other.isWithin(s):
			return fault.At("",
				"the sections on %q (%v to %v) and %q (%v to %v) overlap, and neither lies within the other",
				other.Lock, other.Start, other.end(), s.Lock, s.Start, s.end())
		case v.Options.usesZones():
			return fault.At("", "sections cannot nest under zones, and those on %q and %q do", other.Lock, s.Lock)
		}
	}
	return nil
}

func (s Section) isWithin(outer Section) bool {
	return outer.Start <= s.Start && s.end() <= outer.end()
}

// checkProtocol checks that the locking protocol suits a set that has sections and is otherwise valid.
func (v *validator) checkProtocol() error {
	if !v.policy.allowsLocks {
		return fault.At("", "sections need the policy edf, fp, pedf, pfp or pd2, and not %s", v.policy.name)
	}
	name := v.Options.protocolName()
	if suitable := locking.NamesFor(v.platform()); !slices.Contains(suitable, name) {
		return fault.At("", "%s does not suit %s on %d cores, which takes %s",
			name, v.policy.name, v.Cores, strings.Join(suitable, ", "))
	}
	if v.Options.protocol().LocalLocksOnly {
		model := newLockModel(v.Config)
		if lock := model.set.FirstGlobalLock(); lock != locking.None {
			return fault.At("", "%s is for locks of one core, and the users of %q are on several; "+
				"pin them to one, or take spin or inherit", name, model.names[lock])
		}
	}
	if !v.Options.usesZones() || !hasTimedSections(v.Config) {
		return nil
	}
	for i := range v.Tasks {
		if len(v.Tasks[i].Sections) > 0 && !v.TimedByCores[i] {
			return fault.At("", "under zones all tasks with sections need work that repeats by job, or none; "+
				"that of %q does not", v.Tasks[i].Name)
		}
	}
	return nil
}

func (v *validator) platform() locking.Platform {
	switch {
	case v.policy.Pfair:
		return locking.Pfair
	case v.Cores == 1:
		return locking.Uniprocessor
	case v.policy.Partitioned:
		return locking.Partitioned
	}
	return locking.Global
}
