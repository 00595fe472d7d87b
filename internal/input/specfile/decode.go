package specfile

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A decoder fills a struct from a document's tree. It carries on past problems, so that the user sees all at once.
type decoder struct {
	root     reflect.Type // the struct that the whole file stands for
	problems fault.List
	times    []pendingTime
	rates    []pendingRate
	// predecessors holds the names in any task's `after`. Such tasks may leave the period to another in their graph.
	predecessors map[string]bool
	inPreset     bool
	// parameterPlaces says where each parameter was given, by its dotted key. That may be in a preset's file.
	parameterPlaces map[string]string
}

// Keys that a file may hold though no field stands for them.
const (
	weightKey = "weight"
	schemaKey = "$schema"
	presetKey = "preset"
)

// unitHints say what a key of each type counts, for a user who has written a unit after its number.
var unitHints = map[reflect.Type]string{
	reflect.TypeFor[sched.Slot]():             "quanta, or takes a time such as 2ms",
	reflect.TypeFor[units.Cycle]():            "cycles, and takes no unit",
	reflect.TypeFor[units.FractionalCycles](): "cycles, and takes no unit",
	reflect.TypeFor[units.Lines]():            "cache lines, and takes no unit",
}

// decode stores a node in a value of any type. The path is the value's dotted key, for messages.
func (d *decoder) decode(n *document.Node, into reflect.Value, key keys.Key, path string) {
	kind := into.Kind()
	isSection := kind == reflect.Struct && key.Name != "" && !key.Required
	switch {
	case n.Shape == document.Null && key.Optional && kind == reflect.Pointer:
		into.SetZero() // this is how `l3: null` removes a preset's L3
	case n.Shape == document.Null && (key.Optional || isSection):
		// An empty section or optional key is as good as none.
	case into.Type() == parametersType:
		d.decodeParameters(n, into, path)
	case kind == reflect.Pointer:
		into.Set(newPointee(into))
		d.decode(n, into.Elem(), key, path)
	case kind == reflect.Struct:
		if d.expect(document.Map, n, path) {
			d.decodeStruct(n, into, path)
		}
	case kind == reflect.Slice:
		d.decodeList(n, into, key, path)
	case d.expect(document.Scalar, n, path):
		d.decodeScalar(n, into, key, path)
	default:
		invalidate(into)
	}
}

func (d *decoder) decodeScalar(n *document.Node, into reflect.Value, key keys.Key, path string) {
	if time, ok := d.timeWithUnit(n, into); ok {
		d.times = append(d.times, pendingTime{time, n, into, key, path})
		return
	}
	if isBudgetRate(n, into, path) {
		d.rates = append(d.rates, pendingRate{n, into, key, path})
		return
	}
	err := key.Parse(n.Text, into)
	if err != nil {
		invalidate(into)
		if hint, ok := unitHints[into.Type()]; ok && strings.ContainsFunc(n.Text, unicode.IsLetter) {
			err = fmt.Errorf("%w; this key counts %s", err, hint)
		}
	} else {
		err = key.Check(into)
	}
	if err != nil {
		d.problems.AddAt(n.Place, path, "%v", err)
	}
}

// newPointee returns a pointer to a copy of what the given pointer points to or, if that is nil, to the defaults.
func newPointee(pointer reflect.Value) reflect.Value {
	start := reflect.New(pointer.Type().Elem())
	if !pointer.IsNil() {
		start.Elem().Set(pointer.Elem())
		return start
	}
	switch target := start.Interface().(type) {
	case *memhier.L2Config:
		*target = memhier.DefaultL3()
	case *coresim.Operations:
		*target = coresim.DefaultOperations()
	case *coresim.LoadStore:
		*target = coresim.DefaultLoadStore()
	case *coresim.FrontEnd:
		*target = coresim.DefaultFrontEnd()
	case *coresim.TLB:
		*target = coresim.DefaultTLB()
	case *memhier.Regulator:
		target.Period = units.Millisecond
	}
	return start
}

// invalidate puts an unreadable number out of range, so that validation draws no
// conclusions from a default that the user did not want.
func invalidate(value reflect.Value) {
	if value.CanInt() {
		value.SetInt(math.MinInt32)
	}
}

// expect reports whether a node has the shape, and adds a problem if it has not.
func (d *decoder) expect(shape document.Shape, n *document.Node, path string) bool {
	if n.Shape == shape {
		return true
	}
	hint := ""
	if n.Shape == document.Scalar && strings.ContainsAny(n.Text, ":=") {
		hint = "; write `key: value`, with a space after the colon"
	}
	d.problems.AddAt(n.Place, path, "expected %v, and found %v%s", shape, n.Shape, hint)
	return false
}

// decodeList also takes a single value for a list of that one value.
func (d *decoder) decodeList(n *document.Node, into reflect.Value, key keys.Key, path string) {
	items := n.Items
	if n.Shape == document.Scalar && into.Type().Elem().Kind() != reflect.Struct {
		items = []*document.Node{n}
	} else if !d.expect(document.List, n, path) {
		return
	}
	if into.Type().Elem().Kind() == reflect.Struct && len(items) > sched.MaxTasks {
		d.problems.AddAt(n.Place, path, "the list has %d entries, above the limit of %d", len(items), sched.MaxTasks)
		return
	}
	if len(items) == 0 && key.Name == "arrivals" {
		d.problems.AddAt(n.Place, path, "the list is empty; leave the key out for a periodic task")
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	key.Optional, key.Required = false, true // an entry may not be empty, even where the list may
	for i, item := range items {
		d.decode(item, into.Index(i), key, fault.Index(path, i))
	}
}

// decodeStruct first reads the keys that set a struct's defaults, and then all the others.
func (d *decoder) decodeStruct(n *document.Node, into reflect.Value, path string) {
	names := keys.Names(into.Type())
	switch target := into.Addr().Interface().(type) {
	case *workloads.Spec:
		if !d.setWorkloadDefaults(n, target, path) {
			return
		}
		defer resolveTracePath(n.Get("file"), target)
	case *arch.Task:
		names = append(names, weightKey)
		d.decodeWeight(n, target, path)
	case *arch.Machine:
		names = append(names, presetKey)
		d.decodePreset(n.Get(presetKey), into, fault.Join(path, presetKey))
		recordOverrides(n, target)
		defer d.mergeMarks(n, target.Assumed, target, path)
	case *arch.Spec:
		names = append(names, schemaKey)
		d.collectPredecessors(n.Get("tasks"))
	}
	for i, name := range n.Keys {
		item := n.Items[i]
		at := fault.Join(path, name)
		key, hasField := keys.Find(into.Type(), name)
		switch {
		case !slices.Contains(names, name):
			d.problems.AddAt(item.Place, at, "unknown key; %s", d.suggestKey(name, names, into.Type()))
		case !hasField:
			// A weight or a preset has been read above, and $schema is only for editors.
		case !key.AppliesTo(into):
			kind := into.FieldByName("Kind")
			d.problems.AddAt(item.Place, at, "the key does not apply to a workload of kind %v", kind)
		default:
			d.decode(item, into.FieldByIndex(key.Index), key, at)
		}
	}
	for _, key := range keys.Of(into.Type()) {
		if key.Required && n.Get(key.Name) == nil {
			d.problems.AddAt(n.Place, fault.Join(path, key.Name), "the key is missing")
		}
	}
}
