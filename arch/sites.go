package arch

import (
	"cmp"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/internal/assembly"
)

// noteSites names the places at which the chip has counted misses and stalls.
func (c *collector) noteSites(chip assembly.Chip) {
	functions := map[string]FunctionCost{}
	inOrder := func(a, b assembly.Site) int { return cmp.Or(a.Task-b.Task, cmp.Compare(a.Place, b.Place)) }
	for _, site := range slices.SortedFunc(maps.Keys(chip.Sites), inOrder) {
		task := &c.set.Tasks[site.Task]
		stream := chip.Streams[site.Task]
		counts := chip.Sites[site]
		named := MissSite{
			Group:       task.Group,
			Task:        task.Name,
			Site:        stream.SiteName(site.Place),
			L2Misses:    counts.Misses,
			StallCycles: counts.StallCycles,
			Spent:       counts.Spent,
		}
		if c.formats[site.Task] != "" {
			named.Address = site.Place
		}
		if contents := stream.Recording(); contents != nil {
			named.Function = contents.Function(site.Place)
			name := cmp.Or(named.Function, "code without a name")
			sum := functions[name]
			sum.Name = name
			sum.Misses += counts.Misses
			sum.StallCycles += counts.StallCycles
			spentCounters.Add(&sum.Spent, &counts.Spent)
			functions[name] = sum
		}
		if c.options.MissSites {
			c.sites = append(c.sites, named)
		}
	}
	if c.options.Explain {
		c.functions = slices.SortedFunc(maps.Values(functions), func(a, b FunctionCost) int {
			return cmp.Or(
				cmp.Compare(b.Misses, a.Misses),
				cmp.Compare(b.StallCycles, a.StallCycles),
				cmp.Compare(a.Name, b.Name),
			)
		})
	}
}
