package main

import (
	"flag"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

var update = flag.Bool("update", false, "write the manual's tables of keys")

// schemaAt follows a dotted path through lists and references.
func schemaAt(path string) map[string]any {
	root := specfile.Schema()
	node := root
	for name := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		node = node["properties"].(map[string]any)[name].(map[string]any)
		if items, isList := node["items"].(map[string]any); isList && items["properties"] != nil {
			node = items
		} else if name == "workload" {
			node = root["definitions"].(map[string]any)[name].(map[string]any)
		}
	}
	return node
}

func keysAt(path string) (names []string) {
	eachKey(reflect.TypeFor[arch.Spec](), "", func(own string, key keys.Key) {
		if own == strings.TrimPrefix(path+"."+key.Name, ".") {
			names = append(names, key.Name)
		}
	})
	return names
}

// defaultOf returns a key's default, or "". An operation's timing is written as latency/interval.
func defaultOf(property map[string]any) string {
	if inner, isSection := property["properties"].(map[string]any); isSection && inner["interval"] != nil {
		return defaultOf(inner["latency"].(map[string]any)) + "/" + defaultOf(inner["interval"].(map[string]any))
	}
	if value := property["default"]; value != nil {
		return fmt.Sprint(value)
	}
	return ""
}

// keyTable returns the Markdown table of some sections' keys, with their defaults. If kind is "defaults", it
// returns a sentence with only the defaults.
func keyTable(kind string, paths []string) string {
	var names, lines []string
	for _, path := range paths {
		for _, name := range keysAt(path) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	for _, name := range names {
		var defaults []string
		var property map[string]any
		for _, path := range paths {
			if own, has := schemaAt(path)["properties"].(map[string]any)[name].(map[string]any); has {
				property = own
				if name != "parameters" {
					defaults = append(defaults, defaultOf(own))
				}
			}
		}
		usual := strings.Join(slices.Compact(defaults), "; ")
		meaning := strings.TrimSuffix(property["description"].(string), ".")
		if choices, has := property["enum"].([]string); has && name != "format" {
			meaning += ": `" + strings.Join(choices, "`, `") + "`"
		}
		switch {
		case kind == "defaults":
			lines = append(lines, strings.Replace(strings.TrimSpace("`"+name+"` "+usual)+",", "/,", "/0,", 1))
		case name == "parameters":
			lines = append(lines, "| `"+name+"` | "+meaning+" |\n")
			lines = append(lines, parameterRows(property["properties"].(map[string]any))...)
		case usual != "":
			lines = append(lines, "| `"+name+"` ("+usual+") | "+meaning+" |\n")
		case property["properties"] == nil && property["allOf"] == nil:
			lines = append(lines, "| `"+name+"` | "+meaning+" |\n")
		}
	}
	if kind == "defaults" {
		return strings.TrimSuffix(strings.Join(lines, " "), ",") + ".\n"
	}
	return "| Key | Meaning |\n|---|---|\n" + strings.Join(lines, "")
}

// parameterRows returns a row for each parameter of each registered name.
func parameterRows(parameters map[string]any) (rows []string) {
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		property := parameters[name].(map[string]any)
		uses, isShared := property["anyOf"].([]map[string]any)
		if !isShared {
			uses = []map[string]any{property}
		}
		for _, use := range uses {
			meaning := strings.TrimSuffix(use["description"].(string), ".")
			rows = append(rows, fmt.Sprintf("| `parameters.%s` (%v) | %s |\n", name, use["default"], meaning))
		}
	}
	return rows
}

func TestTheManualsKeysAreTheSchemas(t *testing.T) {
	page := clitest.Read(t, clitest.Root, "docs", "experiments.md")
	marked := regexp.MustCompile(`(?s)<!--(keys|defaults):([\w.,]*)-->\n.*?<!--end-->`)
	current := marked.ReplaceAllStringFunc(page, func(old string) string {
		parts := marked.FindStringSubmatch(old)
		kind, paths := parts[1], parts[2]
		return fmt.Sprintf("<!--%s:%s-->\n%s\n<!--end-->", kind, paths, keyTable(kind, strings.Split(paths, ",")))
	})
	if *update {
		clitest.Write(t, clitest.Root+"/docs", "experiments.md", current)
	} else if current != page {
		t.Error("the tables of experiments.md are out of date; run this test with -update")
	}
	current += clitest.Read(t, clitest.Root, "docs", "traces.md")
	eachKey(reflect.TypeFor[arch.Spec](), "", func(path string, key keys.Key) {
		for _, word := range append([]string{key.Name}, key.Choices()...) {
			if !strings.Contains(current, "`"+word+"`") {
				t.Errorf("experiments.md lacks `%s`, of %s", word, path)
			}
		}
	})
}
