package importer

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

type column struct {
	heading
	index int
}

type columns map[string]column

func (c columns) has(name string) bool {
	_, ok := c[name]
	return ok
}

func (c columns) areSufficient() bool {
	return c.has("cost") && c.has("period") || c.has("weight") && !c.has("cost") && len(c) > 1
}

// readHeader returns the columns that a row would give as a header, and what is
// wrong with it if it is one. periodClash names two symbols that may both be the period.
func readHeader(r row) (found columns, periodClash string, err error) {
	found = columns{}
	for index, cell := range r.cells {
		h := readHeading(cell)
		other, taken := found[h.name]
		switch {
		case h.name == "":
			continue
		case taken && h.rank == other.rank:
			err = fault.At(r.place, "two columns are headed %q; --columns says which is which", cell)
		case taken && h.name == "period" && h.isSymbol && other.isSymbol:
			periodClash = fmt.Sprintf("%q and %q", r.cells[other.index], cell)
		}
		if !taken || h.rank < other.rank {
			found[h.name] = column{h, index}
		}
	}
	// Beside P for the period, T is often the task's number.
	if !found["period"].isSymbol {
		periodClash = ""
	}
	if periodClash != "" && !found.has("name") {
		err = fault.At(r.place, "the headings are ambiguous: both %s may be the period; "+
			"say which with --columns, such as name,cost,period", periodClash)
	}
	return found, periodClash, err
}

const skipped = "skip"

// listedColumns reads the columns that the user gave in place of a header.
func listedColumns(list string) (columns, error) {
	place := "--columns " + list
	listed := columns{}
	for index, entry := range strings.Split(list, ",") {
		h := readHeading(entry)
		entry = strings.TrimSpace(entry)
		switch {
		case entry == "" || entry == "-" || entry == skipped:
		case h.name == "":
			known := append(slices.Sorted(maps.Keys(headings)), skipped)
			return nil, fault.At(place, "unknown column %q; %s", entry, fault.Suggest(entry, known))
		case listed.has(h.name):
			return nil, fault.At(place, "the column %s is listed twice", h.name)
		default:
			listed[h.name] = column{h, index}
		}
	}
	if !listed.areSufficient() {
		return nil, fault.At(place, "the columns need cost and period, or weight")
	}
	return listed, nil
}
