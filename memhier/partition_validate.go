package memhier

import (
	"cmp"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

func (c L2Config) checkPartitions(page units.Bytes, cores int, tasks []taskmap.Task) error {
	if len(c.Partitions) == 0 {
		return nil
	}
	tenants := newTenantList(cores, tasks)
	var problems fault.List
	for i, p := range c.Partitions {
		own := keys.Check(p)
		if len(p.tenants()) == 0 {
			own.Add("", "a partition needs cores, groups or tasks")
		}
		own.Merge("", c.checkShare(p))
		if p.Colors > 0 && len(p.Cores) > 0 {
			own.Add("cores", "colours belong to a task's pages, which do not move with it from core to core; "+
				"name tasks or groups")
		}
		for _, t := range p.tenants() {
			own.Merge(t.key, tenants.assign(t))
		}
		problems.Merge(fault.Index("", i), own.Err())
	}
	if len(problems) > 0 {
		return problems
	}
	const mostColours = 1024
	wayBytes := c.Size / units.Bytes(c.Ways)
	if c.usesColours() && (wayBytes%page != 0 || wayBytes/page > mostColours) {
		return fault.At("", "page colours need a way of 1 to %d whole pages, and here it is %v with pages of %v",
			mostColours, wayBytes, page)
	}
	divided := c.partitions(page)
	if err := divided.ways.checkCovers(cores, tasks); err != nil || !c.usesColours() {
		return err
	}
	return cmp.Or(divided.colours.checkCovers(1, tasks), divided.colours.checkGroups(tasks))
}

// A tenantList holds the tenants that exist, and whether each has a partition yet.
type tenantList struct {
	names  map[string][]string // by key
	isFree map[tenant]bool
}

func newTenantList(cores int, tasks []taskmap.Task) tenantList {
	list := tenantList{names: map[string][]string{}, isFree: map[tenant]bool{}}
	for core := range cores {
		list.add(coreTenant(core))
	}
	for _, task := range tasks {
		list.add(tenant{"tasks", task.Name})
		list.add(tenant{"tasks", task.Entry})
		list.add(tenant{"groups", task.Group})
	}
	return list
}

func (l tenantList) add(t tenant) {
	if t.name != "" && !l.isFree[t] {
		l.names[t.key] = append(l.names[t.key], t.name)
		l.isFree[t] = true
	}
}

// assign notes that a partition names a tenant, which must exist and have no other partition.
func (l tenantList) assign(t tenant) error {
	isFree, exists := l.isFree[t]
	switch {
	case !exists:
		return fault.At("", "%q is not among the %s; %s", t.name, t.key, fault.Suggest(t.name, l.names[t.key]))
	case !isFree:
		return fault.At("", "%q already has a partition", t.name)
	}
	l.isFree[t] = false
	return nil
}

// checkShare checks the ways, mask and colours that a partition asks for.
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

// checkCovers checks that the partitions fit the cache, and leave every task something on every core.
func (a allocation) checkCovers(cores int, tasks []taskmap.Task) error {
	if a.rest.Count < 0 {
		return fault.At("", "the partitions take %d %ss, but the cache has %d", a.rest.First, a.unit, a.total)
	}
	for _, task := range tasks {
		for core := range cores {
			if a.of(task, core).Count == 0 {
				return fault.At("", "no %s is left for task %q on core %d", a.unit, task.Name, core)
			}
		}
	}
	return nil
}

// checkGroups checks that all tasks of an address space have the same colours.
func (a allocation) checkGroups(tasks []taskmap.Task) error {
	bySpace := map[int]span{}
	for _, task := range tasks {
		own := a.of(task, noCore)
		if other, ok := bySpace[task.Space]; ok && other != own {
			return fault.At("", "the members of group %q share their pages, and so must have the same colours",
				task.Group)
		}
		bySpace[task.Space] = own
	}
	return nil
}
