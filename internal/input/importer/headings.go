package importer

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
)

// headings are each column's names, folded, the clearest first.
var headings = map[string][]string{
	"name": {"name", "taskname", "task", "tasks", "taskid", "taskno", "process", "thread", "id", "tid"},
	"cost": {
		"cost", "wcet", "worstcaseexecutiontime", "executiontime", "executioncost", "computationtime", "computetime", "exectime",
		"execution", "computation", "exec", "budget", "runtime", "capacity", "c", "ci", "e", "ei",
	},
	"period":        {"period", "periodicity", "mininterarrivaltime", "interarrivaltime", "interarrival", "initiationinterval", "t", "ti", "p", "pi"},
	"deadline":      {"deadline", "relativedeadline", "reldeadline", "d", "di"},
	"offset":        {"offset", "phase", "activationdate", "release", "releasetime", "arrival", "arrivaltime", "o", "oi"},
	"weight":        {"weight", "utilization", "utilisation", "util", "u", "ui"},
	"group":         {"group", "taskgroup"},
	"count":         {"count", "copies"},
	"priority":      {"priority", "prio", "pri"},
	"jitter":        {"jitter", "releasejitter", "j", "ji"},
	"preemptive":    {"preemptive", "preemptible", "preemptable", "preemption"},
	"nonpreemptive": {"nonpreemptive", "nonpreemptible", "nonpreemptable", "np"},
	"workingset":    {"workingset", "workingsetsize", "wss", "footprint", "memoryfootprint", "cachefootprint"},
	"resource":      {"resource"},
	"core":          {"core", "coreid", "cpu", "cpuid", "processor", "processorid", "pe", "affinity", "cpuaffinity", "coreaffinity"},
	"type":          {"type", "kind"},
	"set":           {"taskset", "tasksetid", "set", "setid"},
}

const unitWords = `(quanta|slots|ticks?|(?:milli|micro|nano)?seconds?|[mµμun]?s(?:ec)?|k?Hz)`

var (
	unitInHeading = regexp.MustCompile(`(?i)^(.*?)[ _(\[/,]+(?:in )?` + unitWords + `[)\]]?$`)
	unitAlone     = regexp.MustCompile(`(?i)^([(\[]?)` + unitWords + `[)\]]?$`)
	unitInCell    = regexp.MustCompile(`(?i)^(.*?[\d.]) ?` + unitWords + `$`)
	// A heading may give both the word and its symbol, as in "Deadline (D)".
	withSymbol    = regexp.MustCompile(`^(.+?) ?[(\[](.+?)[)\]]?$`)
	htmlTag       = regexp.MustCompile(`</?\w+[^<>]*>`)
	sizeInHeading = regexp.MustCompile(`(?i)^(.*?)[ _(\[/,]+(?:in )?([KMG]i?B?|B|bytes)[)\]]?$`)
	decorations   = strings.NewReplacer(".", "", "#", "", ":", "", "*", "", "$", "", "{", "", "}", "", "`", "")
)

// cutUnit splits a unit off the end of a heading or cell, if it has one.
func cutUnit(text string, form *regexp.Regexp) (rest, unit string) {
	parts := form.FindStringSubmatch(text)
	if parts == nil {
		return text, ""
	}
	word := strings.ToLower(parts[2])
	for _, known := range [][2]string{{"hz", "Hz"}, {"khz", "kHz"}, {"q", "quanta"}, {"sl", "quanta"}, {"t", "quanta"}, {"s", "s"}, {"mil", "ms"}, {"ms", "ms"}, {"n", "ns"}} {
		if strings.HasPrefix(word, known[0]) {
			return parts[1], known[1]
		}
	}
	return parts[1], "us"
}

// A heading is what one cell of a header says.
type heading struct {
	name, unit string // the name is empty if the column is unknown
	rank       int    // among the name's spellings
	isSymbol   bool   // a letter, which other tables use for other things
}

func readHeading(cell string) heading {
	cell = strings.Join(strings.Fields(decorations.Replace(htmlTag.ReplaceAllString(cell, ""))), " ")
	if parts := sizeInHeading.FindStringSubmatch(cell); parts != nil && lookUp(parts[1]).name == "workingset" {
		return heading{name: "workingset", unit: parts[2]}
	}
	text, unit := cutUnit(cell, unitInHeading)
	if isRate(unit) && slices.Contains([]string{"rate", "frequency", "freq", "f"}, keys.Fold(text)) {
		return heading{name: "period", unit: unit, rank: len(headings["period"])}
	}
	if rest, ok := strings.CutSuffix(strings.TrimRight(text, ")]"), "%"); ok {
		text, unit = strings.TrimRight(rest, "(["), "%"
	}
	h := lookUp(text)
	if parts := withSymbol.FindStringSubmatch(text); parts != nil {
		h = either(lookUp(parts[1]), lookUp(parts[2]), parts[2])
	}
	h.unit = unit
	if unit == "%" && h.name != "weight" || isRate(unit) && h.name != "period" {
		h.name = ""
	}
	return h
}

func lookUp(text string) heading {
	folded := keys.Fold(text)
	for name, spellings := range headings {
		if rank := slices.Index(spellings, folded); rank >= 0 {
			return heading{name: name, rank: rank, isSymbol: len(strings.TrimSuffix(folded, "i")) == 1}
		}
	}
	if rest, ok := strings.CutPrefix(folded, "task"); ok && len(rest) > 2 {
		return lookUp(rest)
	}
	return lookUpQualified(strings.Fields(text))
}

// qualifiers leave the meaning of these columns as it is.
var qualifiers = map[string][]string{
	"cost":       {"measured", "estimated", "observed", "declared", "assumed", "max", "maximum", "worst", "case", "worstcase"},
	"period":     {"min", "minimum", "nominal"},
	"jitter":     {"max", "maximum", "worst", "case", "worstcase"},
	"workingset": {"measured", "estimated", "max", "maximum"},
}

// lookUpQualified passes over a first or last word that adds nothing, as in "WCET measured" and "Period T".
func lookUpQualified(words []string) heading {
	const most = 6
	if len(words) < 2 || len(words) > most {
		return heading{}
	}
	last := len(words) - 1
	for _, try := range [][2]string{{words[0], strings.Join(words[1:], " ")}, {words[last], strings.Join(words[:last], " ")}} {
		h, word := lookUp(try[1]), lookUp(try[0])
		if h.name != "" && !h.isSymbol && (slices.Contains(qualifiers[h.name], keys.Fold(try[0])) || word.isSymbol && word.name == h.name) {
			h.rank += len(headings[h.name]) // so that the plain word wins
			return h
		}
	}
	return heading{}
}

func isRate(unit string) bool { return unit == "Hz" || unit == "kHz" }

// either takes a word over its symbol. Other words in brackets, such as an
// unknown unit, may change the meaning, and leave the column unknown.
func either(outside, inside heading, insideText string) heading {
	switch {
	case outside.isSymbol && inside.name != "" && !inside.isSymbol:
		return inside
	case inside.name == outside.name || utf8.RuneCountInString(strings.TrimSuffix(keys.Fold(insideText), "i")) == 1:
		return outside
	}
	return heading{}
}

type column struct {
	heading
	index int
}

type columns map[string]column

func (c columns) has(name string) bool {
	_, ok := c[name]
	return ok
}

func (c columns) suffice() bool {
	return c.has("cost") && c.has("period") || c.has("weight") && !c.has("cost") && len(c) > 1
}

// readHeader returns the columns that a row would give as a header, and what is
// wrong with it if it is one. rival names two symbols that may both be the period.
func readHeader(r row) (found columns, rival string, err error) {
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
			rival = fmt.Sprintf("%q and %q", r.cells[other.index], cell)
		}
		if !taken || h.rank < other.rank {
			found[h.name] = column{h, index}
		}
	}
	// Beside P for the period, T is often the task's number.
	if !found["period"].isSymbol {
		rival = ""
	}
	if rival != "" && !found.has("name") {
		err = fault.At(r.place, "the headings are ambiguous: both %s may be the period; say which with --columns, such as name,cost,period", rival)
	}
	return found, rival, err
}

const skipped = "skip"

// listedColumns reads the columns that the user gave in place of a header.
func listedColumns(list string) (columns, error) {
	place, listed := "--columns "+list, columns{}
	for index, entry := range strings.Split(list, ",") {
		h := readHeading(entry)
		switch entry = strings.TrimSpace(entry); {
		case entry == "" || entry == "-" || entry == skipped:
		case h.name == "":
			return nil, fault.At(place, "unknown column %q; %s", entry, fault.Suggest(entry, append(slices.Sorted(maps.Keys(headings)), skipped)))
		case listed.has(h.name):
			return nil, fault.At(place, "the column %s is listed twice", h.name)
		default:
			listed[h.name] = column{h, index}
		}
	}
	if !listed.suffice() {
		return nil, fault.At(place, "the columns need cost and period, or weight")
	}
	return listed, nil
}
