// Package taskmap says who uses the machine in one run. The caches and streams
// are built from it, so only this module can build them: their methods are
// exported for the cores' sake, and are no promise to other programs.
package taskmap

// Map is the cores and tasks of one run.
type Map struct {
	Cores int
	Tasks []Task
	Seed  uint64
	// Hertz is the cores' clock rate.
	Hertz int64
	// OutOfOrder says that a core may ask for a line at an earlier cycle than it asked for the one before.
	OutOfOrder bool
}

// Task is a task as the caches and its stream see it.
type Task struct {
	Name, Group string
	// Entry is the name before a count added to it.
	Entry string
	// Space numbers its address space, from 0 and below the number of tasks.
	Space int
	// Room is the Space that it would have if no buffers joined several.
	Room int
	// Member is its place among the Members tasks that share the room.
	Member, Members int
	Inputs          []Buffer
	Output          Buffer
}

// Buffer is what one task, given by its index, writes for those after it.
type Buffer struct {
	Writer int
	Bytes  int64
}

// Part is the share of the shared level that a task may fill. Tasks with the same Number have the same.
type Part struct {
	Number int
	Bytes  int64
}
