package memhier

import (
	"slices"
	"strconv"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// A tenant is a core, a group or a task that a partition names. key is the partition's key that lists it.
type tenant struct{ key, name string }

func coreTenant(core int) tenant { return tenant{"cores", strconv.Itoa(core)} }

func (p Partition) tenants() (all []tenant) {
	for _, core := range p.Cores {
		all = append(all, coreTenant(core))
	}
	for _, name := range p.Groups {
		all = append(all, tenant{"groups", name})
	}
	for _, name := range p.Tasks {
		all = append(all, tenant{"tasks", name})
	}
	return all
}

// noCore stands for the core where that does not matter: a task's pages do not move when it migrates.
const noCore = -1

// An allocation says which ways, or which page colours, each task may fill.
type allocation struct {
	unit     string // "way" or "colour", for messages
	total    int    // 0 for colours if no partition has any
	reserved map[tenant]span
	rest     span // for those that no partition names
}

// allocateInOrder gives each partition the next size(partition) ways or colours.
func allocateInOrder(what string, total int, all []Partition, size func(Partition) int) allocation {
	a := allocation{unit: what, total: total, reserved: map[tenant]span{}, rest: contiguous(0, total)}
	for _, p := range all {
		if size(p) == 0 {
			continue
		}
		for _, t := range p.tenants() {
			a.reserved[t] = contiguous(a.rest.First, size(p))
		}
		a.rest = contiguous(a.rest.First+size(p), a.rest.Count-size(p))
	}
	return a
}

// allocateByMask gives each partition the ways of its mask. The ways that no mask has are the rest.
func allocateByMask(ways int, all []Partition) allocation {
	a := allocation{unit: "way", total: ways, reserved: map[tenant]span{}}
	rest := WayMask(1)<<max(0, ways) - 1
	for _, p := range all {
		for _, t := range p.tenants() {
			if p.Mask != 0 {
				a.reserved[t] = p.Mask.span()
			}
		}
		rest &^= p.Mask
	}
	a.rest = rest.span()
	return a
}

// of returns what a task may fill while it runs on a core.
func (a allocation) of(task taskmap.Task, core int) span {
	if len(a.reserved) == 0 {
		return a.rest
	}
	byPrecedence := [...]tenant{{"tasks", task.Name}, {"tasks", task.Entry}, {"groups", task.Group}, coreTenant(core)}
	for _, t := range byPrecedence {
		if own, ok := a.reserved[t]; ok {
			return own
		}
	}
	return a.rest
}

// partitions divide the LLC.
type partitions struct{ ways, colours allocation }

func (p partitions) waysOf(task taskmap.Task, core int) span { return p.ways.of(task, core) }

func (c L2Config) usesColours() bool {
	return slices.ContainsFunc(c.Partitions, func(p Partition) bool { return p.Colors > 0 })
}

func (c L2Config) usesMasks() bool {
	return slices.ContainsFunc(c.Partitions, func(p Partition) bool { return p.Mask != 0 })
}

func (c L2Config) partitions(page units.Bytes) partitions {
	totalColours := 0
	if c.usesColours() {
		totalColours = int(c.Size / units.Bytes(c.Ways) / page)
	}
	colours := allocateInOrder("colour", totalColours, c.Partitions, func(p Partition) int { return p.Colors })
	ways := allocateInOrder("way", c.Ways, c.Partitions, func(p Partition) int { return p.Ways })
	if c.usesMasks() {
		ways = allocateByMask(c.Ways, c.Partitions)
	}
	return partitions{ways, colours}
}

// Parts returns the part of the last-level cache that each task may fill, or nil if no task or group has
// a partition. It is for package arch, and may change.
func (c *Config) Parts(tasks []taskmap.Task) (parts []taskmap.Part) {
	llc := c.Shared()
	namesTasks := func(p Partition) bool { return len(p.Tasks)+len(p.Groups) > 0 }
	if !slices.ContainsFunc(llc.Partitions, namesTasks) || llc.Ways <= 0 || c.PageSize() <= 0 {
		return nil
	}
	divided := llc.partitions(c.PageSize())
	numbers := map[[2]span]int{}
	for _, task := range tasks {
		ways := divided.ways.of(task, noCore)
		colours := divided.colours.of(task, noCore)
		part := [2]span{ways, colours}
		if _, isKnown := numbers[part]; !isKnown {
			numbers[part] = len(numbers)
		}
		size := int64(llc.Size) / int64(llc.Ways) * int64(ways.size())
		if divided.colours.total > 0 {
			size = size / int64(divided.colours.total) * int64(colours.Count)
		}
		parts = append(parts, taskmap.Part{Number: numbers[part], Bytes: size})
	}
	return parts
}
