package specfile

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/memhier"
)

// This file keeps machine.assumed true. Each of its entries, a mark, is a dotted key under machine.

const assumedKey = "assumed"

// With returns a tree in which a dotted key has a new value. If the tree has marked that key as assumed, the result
// does not.
func With(tree *document.Node, key string, value *document.Node) (*document.Node, error) {
	changed, err := tree.With(key, value)
	if err != nil {
		return nil, err
	}
	path, isOfMachine := strings.CutPrefix(key, "machine.")
	list := changed.Get("machine").Get(assumedKey)
	if !isOfMachine || list == nil {
		return changed, nil
	}
	given, err := (*document.Node)(nil).With(path, value)
	if err != nil {
		return nil, err
	}
	kept := &document.Node{Shape: document.List, Place: list.Place}
	for _, item := range entriesOf(list) {
		if item.Shape != document.Scalar {
			return changed, nil // the decoder reports it
		}
		for _, mark := range stillAssumed(item.Text, given) {
			kept.Items = append(kept.Items, &document.Node{Shape: document.Scalar, Text: mark, Place: item.Place})
		}
	}
	return changed.With("machine."+assumedKey, kept)
}

// entriesOf takes a single value for a list of that one value, as the decoder does.
func entriesOf(list *document.Node) []*document.Node {
	switch {
	case list == nil || list.Shape == document.Null:
		return nil
	case list.Shape == document.List:
		return list.Items
	}
	return []*document.Node{list}
}

// stillAssumed returns what is left of a mark once a machine's keys are given. Of a section that is given in part,
// the other keys are left.
func stillAssumed(mark string, machine *document.Node) (left []string) {
	given := machine
	for name := range strings.SplitSeq(mark, ".") {
		given = given.Get(name)
		// An empty key overrides nothing, but `l3: null` removes the level.
		if given == nil || given.Shape == document.Null && name != "l3" {
			return []string{mark}
		}
		if given.Shape != document.Map {
			return nil
		}
	}
	names, _ := keysUnder(mark)
	for _, name := range names {
		left = append(left, stillAssumed(mark+"."+name, machine)...)
	}
	return left
}

// keysUnder returns the keys of the section that a mark names, or none for a single value. If the machine has no such
// key, it returns false and the keys that could stand in the first wrong place.
func keysUnder(mark string) (names []string, isKey bool) {
	owner := reflect.TypeFor[arch.Machine]()
	names = keys.Names(owner)
	for name := range strings.SplitSeq(mark, ".") {
		if !slices.Contains(names, name) {
			return names, false
		}
		key, _ := keys.Find(owner, name)
		owner = owner.FieldByIndex(key.Index).Type
		if owner.Kind() == reflect.Pointer {
			owner = owner.Elem()
		}
		names = nil
		if owner.Kind() == reflect.Struct {
			names = keys.Names(owner)
		}
	}
	return names, true
}

// mergeMarks gives a machine its own marks, and those of its preset whose keys it does not override.
func (d *decoder) mergeMarks(given *document.Node, ofPreset []string, machine *arch.Machine, path string) {
	machine.Assumed = nil
	for _, mark := range ofPreset {
		machine.Assumed = append(machine.Assumed, stillAssumed(mark, given)...)
	}
	for i, item := range entriesOf(given.Get(assumedKey)) {
		if item.Shape != document.Scalar || slices.Contains(machine.Assumed, item.Text) {
			continue
		}
		if names, isKey := keysUnder(item.Text); !isKey {
			hint := "write it as in l2.policy"
			if nearest := fault.Nearest(item.Text[strings.LastIndex(item.Text, ".")+1:], names); nearest != "" {
				hint = "did you mean " + nearest + "?"
			}
			at := fault.Index(fault.Join(path, assumedKey), i)
			d.problems.AddAt(item.Place, at, "the machine has no key %q; %s", item.Text, hint)
			continue
		}
		machine.Assumed = append(machine.Assumed, item.Text)
	}
}

// RestsOn says that a verdict rests on the policy with this key.
func RestsOn(key string) string {
	return fmt.Sprintf("The verdict rests on %s, which the machine's description only assumes.", key)
}

// VaryPolicy returns the flag that tries each policy that a run can have.
func VaryPolicy(key string) string {
	policy, _ := keys.Find(reflect.TypeFor[memhier.CacheConfig](), "policy")
	needsFuture := func(name string) bool { return memhier.CacheConfig{Policy: name}.NeedsFuture() }
	names := slices.DeleteFunc(slices.Clone(policy.Choices()), needsFuture)
	return "--vary " + key + "=" + strings.Join(names, ",")
}
