// Package taskmap describes the cores and tasks of one run, and the address spaces of the tasks.
//
// The caches and the streams are built from a task map. Since this package is internal, other modules cannot
// build them, and the methods that they export for the cores are not part of the API.
package taskmap

// Map is the cores and tasks of one run.
type Map struct {
	Cores int
	Tasks []Task
	Seed  uint64
	// Hertz is the cores' clock rate.
	Hertz int64
	// OutOfOrder says that a core may present its accesses out of time order.
	OutOfOrder bool
}

// Task is a task as the caches and its stream see it.
type Task struct {
	// RunsTrace is false for a synthetic workload, whose instructions have no addresses of their own.
	RunsTrace   bool
	Name, Group string
	// Entry is the name of the task's entry in the experiment, before a count made several tasks of it.
	Entry string
	// Space is the number of the task's address space: from 0, and below the number of tasks.
	Space int
	// GroupSpace is the address space of the task's group, or of the task alone. It differs from Space where
	// buffers have joined several address spaces into one.
	GroupSpace int
	// Member is the task's index among the Members tasks that have the same GroupSpace.
	Member, Members int
	// Inputs are the buffers that the task reads in each job, and Output is the one that it writes.
	Inputs []Buffer
	Output Buffer
}

// Buffer is the data that a task writes for its successors in a graph. Writer is the task's index.
type Buffer struct {
	Writer int
	Bytes  int64
}

// Part is the part of the last-level cache that a task may fill. Tasks with the same Number share one part.
type Part struct {
	Number int
	Bytes  int64
}
