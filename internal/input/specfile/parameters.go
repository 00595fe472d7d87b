package specfile

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/internal/input/document"
)

// This file handles the key parameters. Its value is a mapping whose keys depend on what has been registered.

const parametersKey = "parameters"

var parametersType = reflect.TypeFor[registry.Parameters]()

// A parameterOwner is a section that has the key parameters: a cache, the front end or the scheduler.
type parameterOwner interface {
	Registered() []registry.Entry
}

// parameterOwners returns such sections by their dotted keys.
func parameterOwners(spec arch.Spec) map[string]parameterOwner {
	m := spec.Machine
	owners := map[string]parameterOwner{
		"machine.l1i": m.L1I, "machine.l1d": m.L1D, "machine.l2": m.L2, "scheduler": spec.Scheduler,
	}
	if m.L3 != nil {
		owners["machine.l3"] = *m.L3
	}
	if m.FrontEnd != nil {
		owners["machine.front_end"] = *m.FrontEnd
	}
	return owners
}

// UsesUserCode reports whether an experiment names anything that a user's module has registered. The simulator's
// version then does not identify the code that runs.
func UsesUserCode(spec arch.Spec) bool {
	for _, owner := range parameterOwners(spec) {
		if slices.ContainsFunc(owner.Registered(), func(e registry.Entry) bool { return !e.IsOurs }) {
			return true
		}
	}
	return false
}

// givenParameters returns the values under a section's key parameters.
func givenParameters(owner reflect.Value) map[string]string {
	key, _ := keys.Find(owner.Type(), parametersKey)
	values, _ := registry.Parameters(owner.FieldByIndex(key.Index).String()).Values() // Validate reports an error.
	return values
}

// entriesFor returns all that is registered for the keys of a section, whether it is in use or not.
func entriesFor(owner reflect.Type) []registry.Entry {
	return slices.DeleteFunc(registry.All(), func(e registry.Entry) bool {
		field, _ := owner.FieldByName(e.Owner.Name())
		isEmbedded := field.Anonymous && field.Type == e.Owner
		return owner != e.Owner && !isEmbedded
	})
}

// decodeParameters adds a mapping's values to those of a preset. A null takes the preset's value away. The values
// are checked by validation, once the names that they belong to are known.
func (d *decoder) decodeParameters(n *document.Node, into reflect.Value, path string) {
	if !d.expect(document.Map, n, path) {
		return
	}
	values, err := registry.Parameters(into.String()).Values()
	if err != nil {
		d.problems.Merge(path, err)
		return
	}
	for i, name := range n.Keys {
		item := n.Items[i]
		at := fault.Join(path, name)
		if item.Shape == document.Null {
			delete(values, name)
		} else if d.expect(document.Scalar, item, at) {
			values[name] = item.Text
			d.parameterPlaces[at] = item.Place
		}
	}
	into.SetString(string(registry.ParametersOf(values)))
}

// lookupParameter returns a parameter's value or its default, in the type of its field. If nothing in use has the
// parameter, it goes by the first registered name that has.
func lookupParameter(owner reflect.Value, name string) (reflect.Value, bool) {
	text, isGiven := givenParameters(owner)[name]
	inUse := owner.Interface().(parameterOwner).Registered()
	for _, entry := range slices.Concat(inUse, entriesFor(owner.Type())) {
		key, has := keys.Find(reflect.TypeOf(entry.Defaults), name)
		if !has {
			continue
		}
		if !isGiven {
			return reflect.ValueOf(entry.Defaults).FieldByIndex(key.Index), true
		}
		if value := reflect.New(key.Type).Elem(); key.Parse(text, value) == nil {
			return value, true
		}
	}
	return reflect.ValueOf(text), isGiven
}

func isParameter(dottedKey string) bool { return strings.Contains(dottedKey, "."+parametersKey+".") }

// addParameters marks each given parameter that none of its section's chosen names has.
func (idle idleKeys) addParameters(spec arch.Spec) {
	for path, owner := range parameterOwners(spec) {
		for name := range givenParameters(reflect.ValueOf(owner)) {
			has := func(e registry.Entry) bool { return e.Has(name) }
			var settings []string
			for _, entry := range entriesFor(reflect.TypeOf(owner)) {
				if has(entry) {
					settings = append(settings, fmt.Sprintf("%s.%s: %s", path, entry.Key, entry.Name))
				}
			}
			needs := cmp.Or(strings.Join(settings, " or "), "a choice in "+path+" that has this parameter")
			idle.unless(slices.ContainsFunc(owner.Registered(), has), needs, path+"."+parametersKey+"."+name)
		}
	}
}

// flowStyleParameters writes valid parameters as a mapping on one line.
func flowStyleParameters(parameters registry.Parameters) string {
	values, _ := parameters.Values()
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		text := values[name]
		if !registry.IsLiteral(text) {
			text = flowStyle(reflect.ValueOf(text))
		}
		entries = append(entries, flowStyle(reflect.ValueOf(name))+": "+text)
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

// parametersSchema describes every parameter that is registered for a section. A parameter that several names have
// may take the values of any of them.
func parametersSchema(owner reflect.Type) object {
	uses := map[string][]object{}
	for _, entry := range entriesFor(owner) {
		for _, key := range entry.Keys() {
			uses[key.Name] = append(uses[key.Name], parameterSchema(entry, key))
		}
	}
	properties := object{}
	for name, schemas := range uses {
		properties[name] = schemas[0]
		if len(schemas) > 1 {
			properties[name] = object{"anyOf": schemas}
		}
	}
	return object{"type": "object", "properties": properties, "additionalProperties": false}
}

func parameterSchema(entry registry.Entry, key keys.Key) object {
	value := reflect.ValueOf(entry.Defaults).FieldByIndex(key.Index)
	schema := valueSchema(key, value)
	if !key.Low.IsValid() {
		// Unlike a key of our own, a parameter without a range may be negative.
		delete(schema, "minimum")
		delete(schema, "pattern")
		delete(schema, "$comment")
	}
	schema["description"] = strings.TrimSpace(fmt.Sprintf("With %s %s: %s", entry.Key, entry.Name, key.Doc))
	schema["default"] = value.Interface()
	return schema
}
