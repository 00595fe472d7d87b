package importer

import (
	"regexp"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// foreignKinds are files that people take for task sets, and that are not read.
var foreignKinds = []struct {
	what string
	form *regexp.Regexp
}{
	{"an Amalthea model", regexp.MustCompile(`<(\w+:)?Amalthea\b`)},
	{"a graph in GML", regexp.MustCompile(`(?m)^\s*graph\s*\[`)},
	{"a task graph in a form that is not read", regexp.MustCompile(`(?mi)^[\s{-]*"?(edges|links|dags?)"?\s*:|^@TASK_GRAPH`)},
	{"an rt-app workload", regexp.MustCompile(`(?s)^\s*(/\*.*\*/\s*)?\{.*"tasks"\s*:\s*\{`)},
	{"JSON of another tool's, which is not read", regexp.MustCompile(`^\s*\[\s*[\[{"]`)},
	{"an experiment already, for `spreadsim run`", regexp.MustCompile(`(?ms)^[\s{]*"?tasks"?\s*:.*\b(cost|weight)"?\s*:`)},
	{"JSON or YAML of another tool's, which is not read", regexp.MustCompile(`^\s*\{|(?m)^\s*tasks\s*:`)},
}

// nameForeign words the refusal of a file that is no table, or returns nil if its kind is unknown.
func nameForeign(name, text string) error {
	for _, kind := range foreignKinds {
		if kind.form.MatchString(text) {
			return fault.At(name, "the file seems to be %s; import reads task tables (CSV, TSV, Markdown, LaTeX or columns between spaces), SimSo's XML, "+
				"and graphs in DOT, STG, and the YAML and JSON of RD-Gen and mive93/DAG-scheduling", kind.what)
		}
	}
	return nil
}
