package csvout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/counters"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/memhier"
)

type counter = counters.Counter[arch.Usage]

// counterColumns is a run of adjacent columns that each hold a counter.
type counterColumns []counter

// named returns the counters that have a prefix followed by one of these names.
func named(prefix string, names ...string) (columns counterColumns) {
	for _, name := range names {
		i := slices.IndexFunc(sweep.Counters, func(c counter) bool { return c.Name == prefix+name })
		if i < 0 {
			panic("no counter is named " + prefix + name)
		}
		columns = append(columns, sweep.Counters[i])
	}
	return columns
}

// cells returns the counters' values in a result with this header. A counter that is newer than the result's
// release is blank, because its zero only means that nothing was stored.
func (columns counterColumns) cells(h arch.Header, u *arch.Usage) Row {
	row := make(Row, len(columns))
	for i, c := range columns {
		row[i].Name = c.Name
		if c.Since == "" || !c.IsZero(u) || !isOlder(h.Simulator, c.Since) {
			row[i].Value = c.Of(u)
		}
	}
	return row
}

// isOlder compares two releases such as "0.2.0". A release in any other form is not older.
func isOlder(release, other string) bool {
	if release == other {
		return false
	}
	var a, b [3]int
	_, errA := fmt.Sscanf(release, "%d.%d.%d", &a[0], &a[1], &a[2])
	_, errB := fmt.Sscanf(other, "%d.%d.%d", &b[0], &b[1], &b[2])
	return errA == nil && errB == nil && slices.Compare(a[:], b[:]) < 0
}

// except returns the columns that are in none of the others.
func (columns counterColumns) except(others ...counterColumns) counterColumns {
	isTaken := map[string]bool{}
	for _, c := range slices.Concat(others...) {
		isTaken[c.Name] = true
	}
	return slices.DeleteFunc(slices.Clone(columns), func(c counter) bool { return isTaken[c.Name] })
}

// features say which of the optional counters a run, or any point of a sweep, has.
type features struct {
	hasL3, hasRegulator bool
	isNonZero           func(counter) bool
}

func featuresOf(m *arch.Machine, total *arch.Usage) features {
	return features{
		hasL3:        m.L3 != nil,
		hasRegulator: m.Regulator != nil,
		isNonZero:    func(c counter) bool { return !c.IsZero(total) },
	}
}

// available returns every counter that the machine and the options have, in the order of the table. An optional
// part, such as the kinds of misses, is there if the machine has it or if any of its counters has counted.
func (f features) available() counterColumns {
	hasPart := map[string]bool{"l3": f.hasL3, "throttled_cycles": f.hasRegulator}
	for _, c := range sweep.Counters {
		if len(c.Parts) > 0 && f.isNonZero(c) {
			for _, part := range c.Parts {
				hasPart[part] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(sweep.Counters), func(c counter) bool {
		return slices.ContainsFunc(c.Parts, func(part string) bool { return !hasPart[part] })
	})
}

// ofCaches returns the counters that belong to one of these caches, such as "l1d".
func (columns counterColumns) ofCaches(caches ...string) counterColumns {
	return slices.DeleteFunc(slices.Clone(columns), func(c counter) bool {
		cache, _, _ := strings.Cut(c.Name, "_")
		return !slices.Contains(caches, cache)
	})
}

// ReadRatio returns the lines that a cache has fetched for each access, for misses and prefetches alike.
func ReadRatio(c *memhier.Counts) float64 {
	return float64(c.Misses+c.Prefetches) / float64(max(1, c.Accesses))
}
