// Package testkit serves tests only, as do the packages beneath it.
package testkit

import (
	"flag"
	"os"
	"strconv"
	"testing"
)

// PropertyMain runs the tests with a fixed seed and the given number of cases for each property.
// With FRESH_SEEDS set, as `make fuzz` has it, the seed is new each time, and a failure says how to repeat it.
// -rapid.seed and -rapid.checks on the command line still win.
func PropertyMain(m *testing.M, checks int) {
	SeedProperties(checks)
	m.Run()
}

// SeedProperties is PropertyMain for a package that runs its tests in another way.
func SeedProperties(checks int) {
	seed := "1"
	if os.Getenv("FRESH_SEEDS") != "" {
		seed = "0" // which rapid takes to mean a random one
	}
	for name, value := range map[string]string{
		"rapid.seed": seed, "rapid.checks": strconv.Itoa(checks), "rapid.nofailfile": "true",
	} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}
