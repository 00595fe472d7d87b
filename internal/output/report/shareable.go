package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// worthTrying is the least share of a group's reads for which the spread rules are recommended.
const worthTrying = 0.05

// shareableSection says whether the spread rules are worth trying. It is empty unless some group has an estimate.
func shareableSection(result *arch.Result) Section {
	var groups []*arch.GroupResult
	var uneven []string
	for i := range result.Groups {
		if g := &result.Groups[i]; g.ShareableReads != nil {
			groups = append(groups, g)
		} else if g.Uneven {
			uneven = append(uneven, g.Name)
		}
	}
	section := Section{Heading: "Would the spread rules help?"}
	wasExplained := slices.ContainsFunc(result.Tasks, func(t arch.TaskResult) bool {
		return t.HitsOn != nil || t.EvictedBy != nil
	})
	if uneven != nil && (wasExplained || groups != nil) {
		section.Notes = []string{"The members of " + fault.SomeOf(uneven) + " differ in weight or arrivals, so the " +
			"rules cannot run them together. Make those equal for an estimate."}
	}
	if groups == nil && section.Notes == nil {
		return Section{}
	}
	if groups == nil {
		return section
	}
	slices.SortStableFunc(groups, func(a, b *arch.GroupResult) int {
		return cmp.Compare(*b.ShareableReads, *a.ShareableReads)
	})
	section.Lead = adviceOn(groups[0], result)
	section.Table = NewTable("<group", "largest spread", "reads from memory", "shareable")
	section.Table.BriefRows = 10
	for _, g := range groups {
		section.Table.Add(g.Name, count(g.Spread.Max), count(g.MemoryReads), tenths(*g.ShareableReads))
	}
	return section
}

func tenths(ratio float64) string { return fmt.Sprintf("%.1f%%", 100*ratio) }

// adviceOn speaks of the group that has the most to gain.
func adviceOn(best *arch.GroupResult, result *arch.Result) string {
	saving := fmt.Sprintf("Running the members of %s together could save up to %s of its reads from memory",
		best.Name, tenths(*best.ShareableReads))
	isWorthIt := *best.ShareableReads >= worthTrying
	ranApart := slices.ContainsFunc(result.Groups, func(g arch.GroupResult) bool { return g.Spread.Max > 1 })
	switch g := result.Guarantees; {
	case g.Spread || g.CacheAware:
		return "The scheduler already draws members together. " + saving + " beyond that; " +
			"a run with scheduler.spread=false and no cache_aware shows what is gained."
	case isWorthIt && sched.TraitsOf(g.Policy).IsBaseline():
		return saving + ", so the spread rules are worth trying, under pd2 or edf."
	case isWorthIt:
		return saving + ", so the spread rules are worth trying: set scheduler.spread=true."
	case !ranApart:
		return "No group's members were seen to run apart, so the spread rules are not worth trying."
	}
	return saving + ", so the spread rules are not worth trying."
}
