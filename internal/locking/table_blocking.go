package locking

import "slices"

// AnyHeld reports whether any lock is held. If none is, no job is blocked.
func (t *Table) AnyHeld() bool { return len(t.held) > 0 }

// CountBlocking counts one slot of blocking for each job that spins, and for each pending job that would run but for
// locks. The pending jobs include the running ones.
func (t *Table) CountBlocking(running, pending []int) {
	competitors := running
	if t.protocol.SuspensionOblivious {
		competitors = pending
	}
	anyIsOffCore := len(pending) > len(running)
	if anyIsOffCore {
		t.findHighest(competitors)
	}
	for _, task := range pending {
		if lock, holder, state := t.Awaited(task); state == Spins {
			t.addBlocking(task, Blocker{Task: holder, Lock: lock, Time: 1})
		} else if anyIsOffCore && !t.isOutranked(task) && !slices.Contains(running, task) {
			if by := t.blockerOf(task, running); by.Lock != None {
				t.addBlocking(task, by)
			}
		}
	}
}

// findHighest notes, for each cluster, the highest base priorities of the competitors, one for each core.
func (t *Table) findHighest(competitors []int) {
	for cluster := range t.highest {
		t.highest[cluster] = t.highest[cluster][:0]
	}
	for _, task := range competitors {
		cluster := t.set.Tasks[task].Cluster
		highest := t.highest[cluster]
		highest = append(highest, t.jobs[task].base)
		for i := len(highest) - 1; i > 0 && highest[i].isAbove(highest[i-1]); i-- {
			highest[i], highest[i-1] = highest[i-1], highest[i]
		}
		t.highest[cluster] = highest[:min(len(highest), t.set.ClusterSize)]
	}
}

// isOutranked reports whether the competitors with a higher base priority are enough to fill a job's cluster.
func (t *Table) isOutranked(task int) bool {
	highest := t.highest[t.set.Tasks[task].Cluster]
	return len(highest) == t.set.ClusterSize && highest[len(highest)-1].isAbove(t.jobs[task].base)
}

func (t *Table) shareCluster(a, b int) bool { return t.set.Tasks[a].Cluster == t.set.Tasks[b].Cluster }

// blockerOf blames the holder at the end of a job's blocking chain if that holder runs, or inherits on another core.
// Otherwise it blames the lowest job that runs in the blocked job's place.
func (t *Table) blockerOf(task int, running []int) Blocker {
	by := Blocker{Task: None, Lock: t.jobs[task].awaited, Time: 1}
	if chain := t.blockingChain(task); len(chain) > 0 {
		by.Task = chain[len(chain)-1]
		// On another core, nothing lower than this job keeps back a holder that inherits from it.
		inheritsElsewhere := t.protocol.inherits && !t.shareCluster(by.Task, task)
		if inheritsElsewhere || slices.Contains(running, by.Task) {
			return by
		}
	}
	lowest := t.jobs[task].base
	for _, other := range running {
		if base := t.jobs[other].base; t.shareCluster(other, task) && base.Compare(lowest) > 0 {
			by.Task, lowest = other, base
		}
	}
	if by.Lock == None && by.Task != None {
		by.Lock = t.boostingLock(by.Task, task)
	}
	return by
}

// boostingLock returns a lock because of which a lower job runs ahead of a task's job, or None. Under EDF a job whose
// level is above a lock's ceiling is not blocked by that lock: it waits behind an earlier job that is.
func (t *Table) boostingLock(lower, task int) int {
	if awaited := t.jobs[lower].awaited; awaited != None {
		return awaited
	}
	for _, lock := range t.held {
		l := &t.locks[lock]
		if l.holder == lower && (!t.protocol.hasCeilings || l.isGlobal() || l.ceiling <= t.set.Tasks[task].Level) {
			return lock
		}
	}
	return None
}
