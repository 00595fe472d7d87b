package rta

import "slices"

func (u *Uniprocessor) demandTestApplies() bool {
	return u.policy == EDF && u.lockBlocking == 0 && !slices.ContainsFunc(u.tasks, HasJitterOrBlocks)
}

// passesDemandTest is EDF's processor-demand test. It walks back from the end of the first busy period. A demand
// that fits one time fits every time down to that demand, so the walk jumps there.
func (u *Uniprocessor) passesDemandTest() bool {
	density := 0.0
	for i := range u.tasks {
		density += u.tasks[i].Density()
	}
	if density < 1-1e-9 {
		return true
	}
	for time := u.busyPeriod(0, allJobs); time < Unbounded && u.spend(len(u.tasks)); {
		demand := u.demandBound(time)
		switch {
		case demand > time:
			return false
		case demand == 0:
			return true
		}
		time = demand - 1
	}
	return false
}

// demandBound returns the work whose deadlines fall at or before a time.
func (u *Uniprocessor) demandBound(time Time) (work Time) {
	for i := range u.tasks {
		if t := &u.tasks[i]; time >= t.Deadline {
			work += ((time-t.Deadline)/t.Period + 1) * t.Cost
		}
	}
	return work
}
