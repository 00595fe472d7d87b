package importer

import (
	"regexp"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// unsupportedFormats are those that people may try to import, and that are not read. The first match counts.
var unsupportedFormats = []struct {
	what    string
	pattern *regexp.Regexp
}{
	{"a graph in GML", regexp.MustCompile(`(?m)^\s*graph\s*\[`)},
	{"a task graph in a form that is not read",
		regexp.MustCompile(`(?mi)^[\s{-]*"?(edges|links|dags?)"?\s*:|^@TASK_GRAPH`)},
	{"an rt-app workload", regexp.MustCompile(`(?s)^\s*(/\*.*\*/\s*)?\{.*"tasks"\s*:\s*\{`)},
	{"JSON of another tool's, which is not read", regexp.MustCompile(`^\s*\[\s*[\[{"]`)},
	{"an experiment already, for `spreadsim run`",
		regexp.MustCompile(`(?ms)^[\s{]*"?tasks"?\s*:.*\b(cost|weight)"?\s*:`)},
	{"JSON or YAML of another tool's, which is not read", regexp.MustCompile(`^\s*\{|(?m)^\s*tasks\s*:`)},
}

// unsupportedFormatError says what a file seems to be, or returns nil if it is in none of those formats.
func unsupportedFormatError(name, text string) error {
	for _, kind := range unsupportedFormats {
		if kind.pattern.MatchString(text) {
			return formatError(name, kind.what)
		}
	}
	return nil
}

// formatError refuses a file that seems to be what is described, and lists the formats that are read.
func formatError(name, what string) error {
	return fault.At(name, "the file seems to be %s; "+
		"import reads task tables (CSV, TSV, Markdown, LaTeX or columns between spaces), SimSo's XML, "+
		"and graphs in DOT, STG, and the YAML and JSON of RD-Gen and mive93/DAG-scheduling", what)
}
