package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"

	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// spellings has the words of keys and values that a paper writes otherwise than a file does.
var spellings = map[string]string{
	"l1i": "L1I", "l1d": "L1D", "l2": "L2", "l3": "L3", "tlb": "TLB", "mshrs": "MSHRs", "dram": "DRAM",
	"cas": "CAS", "rcd": "RCD", "rp": "RP", "ras": "RAS",
	"lru": "LRU", "plru": "PLRU", "fifo": "FIFO", "nru": "NRU", "srrip": "SRRIP", "brrip": "BRRIP", "drrip": "DRRIP",
	"ship": "SHiP", "opt": "OPT", "ip-stride": "IP-stride",
}

func spelled(word string) string { return cmp.Or(spellings[word], word) }

// keyWords names a key in plain words, such as "L3 size" or "period of camera".
func keyWords(key string) string {
	parts := strings.Split(key, ".")
	if parts[0] == "tasks" && len(parts) > 2 {
		return keyWords(strings.Join(parts[2:], ".")) + " of " + parts[1]
	}
	if len(parts) > 1 && key != "scheduler.policy" {
		if slices.Contains([]string{"machine", "scheduler", "workload", "generate"}, parts[0]) {
			parts = parts[1:]
		}
	}
	for i, part := range parts {
		parts[i] = strings.ReplaceAll(spelled(part), "_", " ")
	}
	return strings.Join(parts, " ")
}

// axisTitles has the keys whose own words would leave an axis unclear.
var axisTitles = map[string]string{
	"machine.preset":          "machine",
	"scheduler.policy":        "scheduler",
	"scheduler.early_release": "early release (quanta)",
	study.UtilizationKey:      "total utilization",
	"generate.tasks":          "number of tasks",
	"workload.kind":           "workload",
	"quanta":                  "length of the run (quanta)",
}

func axisTitle(key string) string { return cmp.Or(axisTitles[key], keyWords(key)) }

func lastWord(key string) string { return key[strings.LastIndex(key, ".")+1:] }

// valueWords names a key's value so that it can stand without the key, such as "16 ways" or "LRU". If namesPart is
// true, it says which part of the machine has the value.
func valueWords(key, value string, namesPart bool) string {
	last := lastWord(key)
	part := ""
	if namesPart && last != key {
		part = keyWords(strings.TrimSuffix(key, "."+last)) + " "
	}
	switch {
	case key == "scheduler.policy":
		return policyName(value)
	case key == "scheduler.spread" && value == "true":
		return "spread rules"
	case key == "scheduler.spread":
		return "regular"
	case last == "policy", last == "preset", last == "kind":
		return part + spelled(value)
	case last == "file":
		return part + filepath.Base(value)
	case last == "prefetch" && value == "none":
		return "no " + part + "prefetch"
	case last == "prefetch":
		return part + spelled(value) + " prefetch"
	case last == "ways" && value == "1":
		return part + "1 way"
	case last == "cores" && value == "1":
		return "1 core"
	case last == "ways", last == "cores", last == "quanta":
		return part + value + " " + last
	case value == "true":
		return keyWords(key)
	case value == "false":
		return keyWords(key) + " off"
	}
	return keyWords(key) + " " + value
}

// valueLabels returns a short label for each value of one of a grid's axes. No two are the same.
func valueLabels(grid study.Grid, axis int) []string {
	key, values := grid[axis].Key, grid[axis].Labels
	namesPart := slices.ContainsFunc(grid, func(a study.Axis) bool {
		return a.Key != key && lastWord(a.Key) == lastWord(key)
	})
	var labels []string
	if slices.ContainsFunc(values, isWholeSection) {
		labels = sectionLabels(key, values)
	} else {
		for _, value := range values {
			labels = append(labels, valueWords(key, value, namesPart))
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(labels)))) == len(values) {
		return labels
	}
	labels = nil
	for i := range values {
		labels = append(labels, fmt.Sprintf("%s #%d", axisTitle(key), i+1))
	}
	return labels
}

func isWholeSection(value string) bool {
	return strings.HasPrefix(value, "{") || strings.HasPrefix(value, "[")
}

// A setting is a key within a section, with its value.
type setting struct{ key, value string }

// sectionLabels names values that are whole sections by the settings in which they differ. It returns nil if that
// takes too many words.
func sectionLabels(key string, values []string) (labels []string) {
	const maxSettings = 3
	var sections [][]setting
	for _, value := range values {
		var tree any
		if err := yaml.UnmarshalWithOptions([]byte(value), &tree, yaml.UseOrderedMap()); err != nil {
			return nil
		}
		sections = append(sections, settingsOf(key, tree))
	}
	for _, section := range sections {
		var words []string
		for _, s := range section {
			if !every(sections, func(other []setting) bool { return slices.Contains(other, s) }) {
				words = append(words, valueWords(s.key, s.value, false))
			}
		}
		if len(words) > maxSettings {
			return nil
		}
		labels = append(labels, cmp.Or(strings.Join(words, ", "), "default "+axisTitle(key)))
	}
	return labels
}

func settingsOf(key string, tree any) (settings []setting) {
	switch tree := tree.(type) {
	case yaml.MapSlice:
		for _, item := range tree {
			settings = append(settings, settingsOf(fmt.Sprintf("%s.%v", key, item.Key), item.Value)...)
		}
	case []any:
		for i, item := range tree {
			settings = append(settings, settingsOf(fmt.Sprintf("%s.%d", key, i+1), item)...)
		}
	case nil:
		settings = []setting{{key, "none"}}
	default:
		settings = []setting{{key, fmt.Sprint(tree)}}
	}
	return settings
}
