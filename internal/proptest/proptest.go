// Package proptest makes a package's property tests repeatable.
package proptest

import (
	"flag"
	"strconv"
	"testing"
)

// Main runs the tests with a fixed seed and the given number of cases per
// property. -rapid.seed and -rapid.checks on the command line still win.
func Main(m *testing.M, checks int) {
	for name, value := range map[string]string{
		"rapid.seed": "1", "rapid.checks": strconv.Itoa(checks), "rapid.nofailfile": "true",
	} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}
