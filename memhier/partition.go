package memhier

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// A tenant is whatever a partition can name.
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

// noCore stands where a core does not matter: pages do not move with their task.
const noCore = -1

// An allotment says which ways, or which colours, each task may fill.
type allocation struct {
	unit     string
	total    int // 0 for colours that nobody has asked for
	reserved map[tenant]span
	rest     span
}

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

// allotMasks leaves the ways that no mask has to everyone else.
func allocateByMask(ways int, all []Partition) allocation {
	a, rest := allocation{unit: "way", total: ways, reserved: map[tenant]span{}}, WayMask(1)<<max(0, ways)-1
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

func (a allocation) of(r taskmap.Task, core int) span {
	if len(a.reserved) == 0 {
		return a.rest
	}
	for _, t := range [...]tenant{{"tasks", r.Name}, {"tasks", r.Entry}, {"groups", r.Group}, coreTenant(core)} {
		if own, ok := a.reserved[t]; ok {
			return own
		}
	}
	return a.rest
}

// partitions divide the shared level.
type partitions struct{ ways, colours allocation }

func (p partitions) waysOf(r taskmap.Task, core int) span { return p.ways.of(r, core) }

func (c L2Config) usesColours() bool {
	return slices.ContainsFunc(c.Partitions, func(p Partition) bool { return p.Colors > 0 })
}

func (c L2Config) usesMasks() bool {
	return slices.ContainsFunc(c.Partitions, func(p Partition) bool { return p.Mask != 0 })
}

func (c L2Config) partitions(page units.Bytes) partitions {
	colours := 0
	if c.usesColours() {
		colours = int(c.Size / units.Bytes(c.Ways) / page)
	}
	ways := allocateInOrder("way", c.Ways, c.Partitions, func(p Partition) int { return p.Ways })
	if c.usesMasks() {
		ways = allocateByMask(c.Ways, c.Partitions)
	}
	return partitions{ways, allocateInOrder("colour", colours, c.Partitions, func(p Partition) int { return p.Colors })}
}

// Parts returns what each task may fill of the shared level, or nil if no task or group has a
// part of its own. It is for package arch, and may change.
func (c *Config) Parts(tasks []taskmap.Task) (parts []taskmap.Part) {
	shared := c.Shared()
	isByTask := func(p Partition) bool { return len(p.Tasks)+len(p.Groups) > 0 }
	if !slices.ContainsFunc(shared.Partitions, isByTask) || shared.Ways <= 0 || c.PageSize() <= 0 {
		return nil
	}
	divided, numbers := shared.partitions(c.PageSize()), map[[2]span]int{}
	for _, task := range tasks {
		ways, colours := divided.ways.of(task, noCore), divided.colours.of(task, noCore)
		if _, isKnown := numbers[[2]span{ways, colours}]; !isKnown {
			numbers[[2]span{ways, colours}] = len(numbers)
		}
		size := int64(shared.Size) / int64(shared.Ways) * int64(ways.size())
		if divided.colours.total > 0 {
			size = size / int64(divided.colours.total) * int64(colours.Count)
		}
		parts = append(parts, taskmap.Part{Number: numbers[[2]span{ways, colours}], Bytes: size})
	}
	return parts
}

func (c L2Config) checkPartitions(page units.Bytes, cores int, tasks []taskmap.Task) error {
	if len(c.Partitions) == 0 {
		return nil
	}
	known, free := map[string][]string{}, map[tenant]bool{}
	exists := func(t tenant) {
		if t.name != "" && !free[t] {
			known[t.key], free[t] = append(known[t.key], t.name), true
		}
	}
	for core := range cores {
		exists(coreTenant(core))
	}
	for _, r := range tasks {
		exists(tenant{"tasks", r.Name})
		exists(tenant{"tasks", r.Entry})
		exists(tenant{"groups", r.Group})
	}
	var problems fault.List
	for i, p := range c.Partitions {
		own := keys.Check(p)
		if len(p.tenants()) == 0 {
			own.Add("", "a partition needs cores, groups or tasks")
		}
		own.Merge("", c.checkShare(p))
		if p.Colors > 0 && len(p.Cores) > 0 {
			own.Add("cores", "colours belong to a task's pages, which do not move with it from core to core; name tasks or groups")
		}
		for _, t := range p.tenants() {
			if isFree, ok := free[t]; !ok {
				own.Add(t.key, "%q is not among the %s; %s", t.name, t.key, fault.Suggest(t.name, known[t.key]))
			} else if free[t] = false; !isFree {
				own.Add(t.key, "%q already has a partition", t.name)
			}
		}
		problems.Merge(fault.Index("", i), own.Err())
	}
	if len(problems) > 0 {
		return problems
	}
	const mostColours = 1024
	if way := c.Size / units.Bytes(c.Ways); c.usesColours() && (way%page != 0 || way/page > mostColours) {
		return fault.At("", "page colours need a way of 1 to %d whole pages, and here it is %v with pages of %v", mostColours, way, page)
	}
	divided := c.partitions(page)
	if err := divided.ways.checkCovers(cores, tasks); err != nil || !c.usesColours() {
		return err
	}
	return cmp.Or(divided.colours.checkCovers(1, tasks), divided.colours.checkGroups(tasks))
}

func (c L2Config) checkShare(p Partition) error {
	var problems fault.List
	switch {
	case p.Ways == 0 && p.Colors == 0 && p.Mask == 0:
		problems.Add("ways", "the key is missing; a partition needs ways, a mask or colors")
	case p.Ways > 0 && c.usesMasks():
		problems.Add("ways", "give all partitions ways, or all a mask")
	case p.Mask != 0 && c.Ways > 64:
		problems.Add("mask", "masks need a cache of at most 64 ways, and this has %d", c.Ways)
	case p.Mask>>c.Ways != 0:
		problems.Add("mask", "%v is not within the cache's %d ways, %v", p.Mask, c.Ways, WayMask(1)<<c.Ways-1)
	}
	return problems.Err()
}

func (a allocation) checkCovers(cores int, tasks []taskmap.Task) error {
	if a.rest.Count < 0 {
		return fault.At("", "the partitions take %d %ss, but the cache has %d", a.rest.First, a.unit, a.total)
	}
	for _, r := range tasks {
		for core := range cores {
			if a.of(r, core).Count == 0 {
				return fault.At("", "no %s is left for task %q on core %d", a.unit, r.Name, core)
			}
		}
	}
	return nil
}

func (a allocation) checkGroups(tasks []taskmap.Task) error {
	bySpace := map[int]span{}
	for _, r := range tasks {
		if other, ok := bySpace[r.Space]; ok && other != a.of(r, noCore) {
			return fault.At("", "the members of group %q share their pages, and so must have the same colours", r.Group)
		}
		bySpace[r.Space] = a.of(r, noCore)
	}
	return nil
}
