package importer

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spreadsim/spreadsim/internal/base/keys"
)

// headings lists the spellings of each column's heading, as keys.Fold gives them, with the clearest first.
var headings = map[string][]string{
	"name": {"name", "taskname", "task", "tasks", "taskid", "taskno", "process", "thread", "id", "tid"},
	"cost": {
		"cost", "wcet", "worstcaseexecutiontime", "executiontime", "executioncost", "computationtime", "computetime",
		"exectime", "execution", "computation", "exec", "budget", "runtime", "capacity", "c", "ci", "e", "ei",
	},
	"period": {
		"period", "periodicity", "mininterarrivaltime", "interarrivaltime", "interarrival", "initiationinterval",
		"t", "ti", "p", "pi",
	},
	"core": {
		"core", "coreid", "cpu", "cpuid", "processor", "processorid", "pe", "affinity", "cpuaffinity", "coreaffinity",
	},
	"deadline": {"deadline", "relativedeadline", "reldeadline", "d", "di"},
	"offset": {
		"offset", "phase", "activationdate", "release", "releasetime", "arrival", "arrivaltime", "o", "oi",
	},
	"weight":        {"weight", "utilization", "utilisation", "util", "u", "ui"},
	"group":         {"group", "taskgroup"},
	"count":         {"count", "copies"},
	"priority":      {"priority", "prio", "pri"},
	"jitter":        {"jitter", "releasejitter", "j", "ji"},
	"preemptive":    {"preemptive", "preemptible", "preemptable", "preemption"},
	"nonpreemptive": {"nonpreemptive", "nonpreemptible", "nonpreemptable", "np"},
	"workingset":    {"workingset", "workingsetsize", "wss", "footprint", "memoryfootprint", "cachefootprint"},
	"resource":      {"resource"},
	"type":          {"type", "kind"},
	"set":           {"taskset", "tasksetid", "set", "setid"},
}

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

// A heading is what one cell of a header says.
type heading struct {
	name, unit string // the name is empty if the column is unknown
	rank       int    // the spelling's index in headings; of two columns with one name, the lower rank is read
	isSymbol   bool   // it is a single letter, which other tables use for other things
}

var (
	// mathSymbol matches a symbol in TeX with at most an index, such as $C$, $T_{i}$ or $\tau_i$, and any brackets.
	mathSymbol = regexp.MustCompile(`\(` + texSymbol + `\)|` + texSymbol)
	texMicro   = regexp.MustCompile(`\\mu\b\s*`)
)

const texSymbol = `\$([A-Za-z]|\\(?i:tau|pi|phi|varphi|delta|theta|rho|omega))(_[a-z]|_\{[a-z]\})?\$`

// readHeading reads one cell of a header. Authors choose their own symbols, so beside a word any symbol in TeX is
// passed over, as in "Execution time $T_i$ (ms)".
func readHeading(cell string) heading {
	cell = texMicro.ReplaceAllString(cell, "µ")
	whole := readPlainHeading(cell)
	if whole.name != "" {
		return whole
	}
	word := readPlainHeading(mathSymbol.ReplaceAllStringFunc(cell, func(symbol string) string {
		if strings.Trim(symbol, "($)") == "s" { // this one is a unit
			return symbol
		}
		return ""
	}))
	if word.name == "" || word.isSymbol {
		return whole
	}
	word.rank += len(headings[word.name]) // so that the plain word wins
	return word
}

func readPlainHeading(cell string) heading {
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
		h = combineHeadings(lookUp(parts[1]), lookUp(parts[2]), parts[2])
	}
	h.unit = unit
	if unit == "%" && h.name != "weight" || isRate(unit) && h.name != "period" {
		h.name = ""
	}
	return h
}

// lookUp finds the column that a heading without a unit names.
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

// qualifiers are the words that can stand beside a column's name without changing its meaning.
var qualifiers = map[string][]string{
	"cost": {
		"measured", "estimated", "observed", "declared", "assumed", "max", "maximum", "worst", "case", "worstcase",
	},
	"period":     {"min", "minimum", "nominal"},
	"jitter":     {"max", "maximum", "worst", "case", "worstcase"},
	"workingset": {"measured", "estimated", "max", "maximum"},
}

// lookUpQualified passes over a first or last word that adds nothing, as in "WCET measured" and "Period T".
func lookUpQualified(words []string) heading {
	const maxWords = 6
	if len(words) < 2 || len(words) > maxWords {
		return heading{}
	}
	last := len(words) - 1
	for _, split := range []struct{ word, rest string }{
		{words[0], strings.Join(words[1:], " ")},
		{words[last], strings.Join(words[:last], " ")},
	} {
		h, extra := lookUp(split.rest), lookUp(split.word)
		if h.name == "" || h.isSymbol {
			continue
		}
		isOwnSymbol := extra.isSymbol && extra.name == h.name
		if isOwnSymbol || slices.Contains(qualifiers[h.name], keys.Fold(split.word)) {
			h.rank += len(headings[h.name]) // so that the plain word wins
			return h
		}
	}
	return heading{}
}

// combineHeadings reads a heading with a part in brackets, and prefers a word to its symbol. Other words in brackets,
// such as an unknown unit, may change the meaning, and so leave the column unknown.
func combineHeadings(outside, inside heading, insideText string) heading {
	switch {
	case outside.isSymbol && inside.name != "" && !inside.isSymbol:
		return inside
	case inside.name == outside.name || utf8.RuneCountInString(strings.TrimSuffix(keys.Fold(insideText), "i")) == 1:
		return outside
	}
	return heading{}
}
