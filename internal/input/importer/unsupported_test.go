package importer

import (
	"testing"
)

func TestRefusalsSayWhatTheFileIs(t *testing.T) {
	for text, want := range map[string]string{
		"T,C,P\n1,1,10\n":                            `f:1: the headings are ambiguous: both "T" and "P"`,
		"Task,WCET,Period\nb,#DIV/0!,4\n":            `f:2: cost: "#DIV/0!" is not a number`,
		"WCET,Period\n#N/A,4\n":                      `f:2: cost: "#N/A" is not a number`,
		`{"global": {}, "tasks": {"a": {"run": 5}}}`: "an rt-app workload; import reads task tables",
		"tasks:\n  - {name: a, weight: 1}\n":         "an experiment already",
	} {
		checkRefused(t, text, Options{}, want)
	}
}
