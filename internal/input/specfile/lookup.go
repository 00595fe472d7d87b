package specfile

import (
	"reflect"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/keys"
)

// Lookup returns the value at a dotted key such as machine.l2.size. It returns false if the key is unknown, leads
// through a list, or does not name a single value.
func Lookup(spec arch.Spec, path string) (reflect.Value, bool) {
	value := reflect.ValueOf(spec)
	var owner reflect.Value
	names := strings.Split(path, ".")
	for i, name := range names {
		if value.Type() == parametersType && i == len(names)-1 {
			return lookupParameter(owner, name)
		}
		if value.Kind() == reflect.Pointer {
			value = newPointee(value).Elem()
		}
		if value.Kind() != reflect.Struct {
			return value, false
		}
		key, ok := keys.Find(value.Type(), name)
		if !ok {
			return value, false
		}
		owner = value
		value = value.FieldByIndex(key.Index)
	}
	if value.Type() == parametersType {
		return value, false
	}
	return value, !slices.Contains([]reflect.Kind{reflect.Struct, reflect.Slice, reflect.Pointer}, value.Kind())
}
