package locking

import (
	"cmp"
	"slices"
)

// Time counts quanta in a Table, and any finer unit in Zones.
type Time int64

// None stands where there is no task, lock or cluster.
const None = -1

// Section is a critical section: the part of a job's execution for which it holds a lock.
type Section struct {
	Lock       int
	Start, End Time
}

func (s Section) length() Time { return s.End - s.Start }

// SortSections puts sections in the order in which their locks are acquired: by start, and the outer one first.
func SortSections(sections []Section) {
	slices.SortStableFunc(sections, func(a, b Section) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(b.End, a.End))
	})
}

// Task is what the protocols know of a task. It need not have sections.
type Task struct {
	// Cluster is the same for all tasks that compete for the same cores. Under partitioning it is the task's core.
	Cluster int
	// Level is the preemption level: the fixed priority or, under EDF, the relative deadline. A task with a lower
	// number may preempt one with a higher.
	Level    int64
	Cost     Time
	Sections []Section // in the order of SortSections
}

// LockPoints returns the times within a job, other than its start and end, at which it acquires or releases a lock.
func (t *Task) LockPoints() (points []Time) {
	for _, s := range t.Sections {
		points = append(points, s.Start, s.End)
	}
	slices.Sort(points)
	return slices.DeleteFunc(slices.Compact(points), func(point Time) bool { return point == 0 || point == t.Cost })
}

// A segment is a job's execution from one lock point to the next.
type segment struct {
	length   Time
	acquires []int // the locks requested at its start, in order
	releases []int // the locks released at its end
}

func (t *Task) segments() []segment {
	points := slices.Concat([]Time{0}, t.LockPoints(), []Time{t.Cost})
	segments := make([]segment, len(points)-1)
	for i := range segments {
		segments[i].length = points[i+1] - points[i]
	}
	for _, s := range t.Sections {
		first, _ := slices.BinarySearch(points, s.Start)
		after, _ := slices.BinarySearch(points, s.End)
		segments[first].acquires = append(segments[first].acquires, s.Lock)
		segments[after-1].releases = append(segments[after-1].releases, s.Lock)
	}
	return segments
}

// TaskSet is all that is known before a schedule starts.
type TaskSet struct {
	Tasks []Task
	Locks int
	// ClusterSize is the number of cores in each cluster.
	ClusterSize int
	// IsEDF says that jobs are ranked by their deadlines, and not by fixed priorities.
	IsEDF bool
}

// clusters returns one more than the highest cluster of any task.
func (s *TaskSet) clusters() (count int) {
	for i := range s.Tasks {
		count = max(count, s.Tasks[i].Cluster+1)
	}
	return count
}

// A resource describes the tasks that use one lock.
type resource struct {
	ceiling int64 // the highest of their levels, which is the lowest number
	cluster int   // None if they are in several
}

// isGlobal reports whether the lock is used in more than one cluster. Any other lock is local.
func (r resource) isGlobal() bool { return r.cluster == None }

// resources returns an entry for each lock.
func (s *TaskSet) resources() []resource {
	resources := make([]resource, s.Locks)
	isUsed := make([]bool, s.Locks)
	for _, task := range s.Tasks {
		for _, section := range task.Sections {
			r := &resources[section.Lock]
			if !isUsed[section.Lock] {
				isUsed[section.Lock] = true
				*r = resource{ceiling: task.Level, cluster: task.Cluster}
			}
			r.ceiling = min(r.ceiling, task.Level)
			if r.cluster != task.Cluster {
				r.cluster = None
			}
		}
	}
	return resources
}

// FirstGlobalLock returns the first lock that is used in more than one cluster, or None.
func (s *TaskSet) FirstGlobalLock() int { return slices.IndexFunc(s.resources(), resource.isGlobal) }

// A Nesting says that some job acquires the lock Inner directly within a section on the lock Outer.
type Nesting struct{ Outer, Inner int }

// Nestings has an entry for each section that lies within another.
func (s *TaskSet) Nestings() (nestings []Nesting) {
	for _, task := range s.Tasks {
		var open []Section
		for _, section := range task.Sections {
			open = slices.DeleteFunc(open, func(outer Section) bool { return outer.End <= section.Start })
			if len(open) > 0 {
				nestings = append(nestings, Nesting{Outer: open[len(open)-1].Lock, Inner: section.Lock})
			}
			open = append(open, section)
		}
	}
	return nestings
}
