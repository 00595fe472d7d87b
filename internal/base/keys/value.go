package keys

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
)

// Parse reads text into a scalar, and replaces an alias with its choice. It checks neither the range nor
// the choices; Check does that.
func (k Key) Parse(text string, into reflect.Value) error {
	if custom, ok := reflect.TypeAssert[encoding.TextUnmarshaler](into.Addr()); ok {
		return custom.UnmarshalText([]byte(text))
	}
	switch {
	case into.CanInt():
		value, err := number.Int(text)
		if err == nil && into.OverflowInt(value) {
			return fmt.Errorf("%q does not fit in %d bits", text, into.Type().Bits())
		}
		into.SetInt(value)
		return err
	case into.CanUint():
		value, err := number.Whole(text)
		if err != nil {
			return err
		}
		if !value.IsUint64() {
			return fmt.Errorf("%q is outside 0 to 2^64-1", text)
		}
		if into.OverflowUint(value.Uint64()) {
			return fmt.Errorf("%q does not fit in %d bits", text, into.Type().Bits())
		}
		into.SetUint(value.Uint64())
	case into.CanFloat():
		value, err := number.Float(text)
		into.SetFloat(value)
		return err
	case into.Kind() == reflect.Bool:
		word := strings.ToLower(number.Tidy(text))
		yes := slices.Contains([]string{"true", "yes", "on", "1"}, word)
		if !yes && !slices.Contains([]string{"false", "no", "off", "0"}, word) {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		into.SetBool(yes)
	default:
		into.SetString(k.choiceFor(text))
	}
	return nil
}

// Check returns an error if a scalar is outside the key's range, or is not one of its choices.
func (k Key) Check(value reflect.Value) error {
	if len(k.Choices()) > 0 && !slices.Contains(k.Choices(), value.String()) {
		return fmt.Errorf("unknown value %q; %s", value.String(), fault.Suggest(value.String(), k.Choices()))
	}
	if k.Low.IsValid() && (!atMost(k.Low, value) || !atMost(value, k.High)) {
		return fmt.Errorf("%v is outside the limits, %v to %v", value, k.Low, k.High)
	}
	return nil
}

func atMost(a, b reflect.Value) bool {
	if a.CanUint() {
		return a.Uint() <= b.Uint()
	}
	if a.CanFloat() {
		return a.Float() <= b.Float()
	}
	return a.Int() <= b.Int()
}

// Check checks the scalars and scalar lists of a struct. Nested structs are
// left to their own validation.
func Check(owner any) fault.List {
	var problems fault.List
	value := reflect.ValueOf(owner)
	for _, key := range Of(value.Type()) {
		field := value.FieldByIndex(key.Index)
		if !key.AppliesTo(value) || key.Optional && field.IsZero() {
			continue
		}
		if field.Kind() != reflect.Slice {
			problems.Merge(key.Name, key.Check(reflect.Indirect(field)))
			continue
		}
		for i := range field.Len() {
			if err := key.Check(field.Index(i)); err != nil {
				problems.Merge(fault.Index(key.Name, i), err)
			}
		}
	}
	return problems
}
