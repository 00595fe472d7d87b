package study

import (
	"strings"

	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

const schemaKey = "$schema"

type object = map[string]any

// Schema returns the JSON Schema of a study of an experiment or of random sets.
func Schema() map[string]any {
	experiment := specfile.Schema()
	schema := object{
		schemaKey:              experiment[schemaKey],
		"title":                "spreadsim study",
		"type":                 "object",
		"definitions":          experiment["definitions"],
		"additionalProperties": false,
		"anyOf": []object{
			{"required": []string{"experiment", "vary"}},
			{"required": []string{generateKey}},
		},
	}
	// The tasks may be generated, or come from `set` or `vary`.
	for _, key := range []string{schemaKey, "definitions", "required"} {
		delete(experiment, key)
	}
	key := func(description string, types ...string) object {
		return object{"type": types, "description": description}
	}
	schema["properties"] = object{
		schemaKey: key("The schema, for editors.", "string"),
		"version": object{"const": 1, "description": "The version of the file format."},
		"name":    key("A label for the results.", "string"),
		"experiment": object{
			"anyOf":       []object{{"type": "string"}, experiment},
			"description": "A built-in name, a file beside this one, or the experiment itself.",
		},
		generateKey:         generateSchema(),
		"set":               key("Dotted keys, each with its value at every point.", "object"),
		"vary":              key("Dotted keys, each with a list or range of values.", "object"),
		"seeds":             key("With how many seeds each combination runs.", "integer", "string"),
		"target_miss_ratio": key("Name the smallest shared cache with at most this miss ratio.", "number", "string"),
		"target_late_jobs":  key("Name the smallest shared cache with at most so many late jobs.", "integer", "string"),
	}
	return schema
}

func generateSchema() object {
	schema := specfile.SectionSchema(defaultParameters(nil))
	schema["description"] = "Draw random task sets at each point, and count their verdicts."
	properties := schema["properties"].(object)
	properties["max_weight"].(object)["type"] = []string{"string", "number"}
	// A key may also be spelt as its flag is.
	for name, property := range properties {
		properties[strings.ReplaceAll(name, "_", "-")] = property
	}
	return schema
}
