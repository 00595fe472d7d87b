package locking

import "slices"

// zoneProtocol is carried out by Zones, and not by a Table. Its bound depends on the length of a quantum, and so
// comes from ZoneBounds.
var zoneProtocol = Protocol{Name: "zones", Platforms: Pfair}

// ZoneBounds returns a bound for each task. On M cores a request spins behind at most M-1 sections, is refused for
// less than the length of one, and after the quantum boundary spins behind M-1 more. That needs M sections to fit a
// quantum; if they do not, ZoneBounds returns nil.
func ZoneBounds(set *TaskSet, quantum Time) []Bound {
	longest := make([]Time, set.Locks)
	for _, task := range set.Tasks {
		for _, s := range task.Sections {
			longest[s.Lock] = max(longest[s.Lock], s.length())
		}
	}
	cores := Time(set.ClusterSize)
	if cores*slices.Max(longest) > quantum {
		return nil
	}
	bounds := make([]Bound, len(set.Tasks))
	for i, task := range set.Tasks {
		for _, s := range task.Sections {
			bounds[i].Spin += (2*cores - 1) * longest[s.Lock]
		}
	}
	return bounds
}
