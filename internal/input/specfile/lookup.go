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
	for name := range strings.SplitSeq(path, ".") {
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
		value = value.FieldByIndex(key.Index)
	}
	return value, !slices.Contains([]reflect.Kind{reflect.Struct, reflect.Slice, reflect.Pointer}, value.Kind())
}
