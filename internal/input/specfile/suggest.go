package specfile

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
)

// suggestKey returns a hint for an unknown key: a sibling that is spelled alike, or the level where the key belongs.
func (d *decoder) suggestKey(name string, siblings []string, owner reflect.Type) string {
	if _, err := strconv.Atoi(name); err == nil && owner == reflect.TypeFor[arch.Task]() {
		return "the tasks of one count change together, so leave out the ." + name
	}
	if name == presetKey {
		return "it belongs at machine.preset"
	}
	if homes := pathsEndingIn(name, d.root, ""); fault.Nearest(name, siblings) == "" && len(homes) > 0 {
		return "it belongs at " + strings.Join(homes, " or ")
	}
	isSchema := func(sibling string) bool { return sibling == schemaKey }
	return fault.Suggest(name, slices.DeleteFunc(slices.Clone(siblings), isSchema))
}

// pathsEndingIn lists the dotted keys within a struct type that end in the name.
func pathsEndingIn(name string, t reflect.Type, prefix string) (paths []string) {
	for _, key := range keys.Of(t) {
		path := fault.Join(prefix, key.Name)
		if strings.HasSuffix("."+path, "."+name) {
			paths = append(paths, path)
		}
		if key.Type.Kind() == reflect.Struct {
			paths = append(paths, pathsEndingIn(name, key.Type, path)...)
		}
	}
	return paths
}
