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
	{"a graph in DOT, and precedence between tasks is not modelled", regexp.MustCompile(`(?m)^\s*(strict\s+)?(di)?graph\b[^\n]*\s*\{`)},
	{"a DAG or task graph, and precedence between tasks is not modelled",
		regexp.MustCompile(`(?mi)^[\s{-]*"?(vertices|edges|links|dags?)"?\s*:|^@TASK_GRAPH|^\s*graph\s*\[`)},
	{"an rt-app workload", regexp.MustCompile(`(?s)^\s*(/\*.*\*/\s*)?\{.*"tasks"\s*:\s*\{`)},
	{"JSON of another tool's, which is not read", regexp.MustCompile(`^\s*\[\s*[\[{"]`)},
	{"an experiment already, for `spreadsim run`", regexp.MustCompile(`(?ms)^[\s{]*"?tasks"?\s*:.*\b(cost|weight)"?\s*:`)},
	{"JSON or YAML of another tool's, which is not read", regexp.MustCompile(`^\s*\{|(?m)^\s*tasks\s*:`)},
}

// nameForeign words the refusal of a file that is no table, or returns nil if its kind is unknown.
func nameForeign(name, text string) error {
	for _, kind := range foreignKinds {
		if kind.form.MatchString(text) {
			return fault.At(name, "the file seems to be %s; import reads task tables (CSV, TSV, Markdown, LaTeX or columns between spaces) and SimSo's XML", kind.what)
		}
	}
	return nil
}
