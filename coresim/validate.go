package coresim

import (
	"reflect"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
)

// Validate reports every reason why such cores cannot be built. It is for package arch, and may change.
func Validate(c Config) error {
	problems := checkRanges(c)
	if f := c.FrontEnd; f != nil && len(problems) == 0 {
		checkPowerOfTwo(&problems, "front_end.predictor_entries", f.PredictorEntries)
		checkPowerOfTwo(&problems, "front_end.target_entries", f.TargetEntries)
		problems.Merge("front_end.parameters", f.Parameters.Check(f.Registered()...))
	}
	if t := c.TLB; t != nil && len(problems) == 0 && t.SecondEntries%t.SecondWays != 0 {
		problems.Add("tlb.second_entries", "%d is not a whole number of sets of %d ways", t.SecondEntries, t.SecondWays)
	}
	return problems.Err()
}

func checkPowerOfTwo(problems *fault.List, key string, n int) {
	if n&(n-1) != 0 {
		problems.Add(key, "%d is not a power of two", n)
	}
}

// checkRanges checks each field of a struct against its range tag, and does the same for nested structs.
func checkRanges(owner any) fault.List {
	problems, value := keys.Check(owner), reflect.ValueOf(owner)
	for _, key := range keys.Of(value.Type()) {
		if field := reflect.Indirect(value.FieldByIndex(key.Index)); field.Kind() == reflect.Struct {
			problems.Merge(key.Name, checkRanges(field.Interface()).Err())
		}
	}
	return problems
}
