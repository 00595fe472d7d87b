package specfile

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A decoder fills a struct from a tree, and carries on past problems.
type decoder struct {
	root     reflect.Type
	problems fault.List
	times    []timeWithUnit
	rates    []rate
	// predecessors are the names in any task's after. A graph needs its period only once.
	predecessors map[string]bool
	// inPreset says that a preset's file is being read.
	inPreset bool
}

// Keys that a file may hold though no field stands for them.
const (
	weightKey = "weight"
	schemaKey = "$schema"
	presetKey = "preset"
)

var countedIn = map[reflect.Type]string{
	reflect.TypeFor[sched.Slot]():             "quanta, or takes a time such as 2ms",
	reflect.TypeFor[units.Cycle]():            "cycles, and takes no unit",
	reflect.TypeFor[units.FractionalCycles](): "cycles, and takes no unit",
	reflect.TypeFor[units.Lines]():            "cache lines, and takes no unit",
}

func (d *decoder) decode(n *document.Node, into reflect.Value, key keys.Key, path string) {
	switch kind := into.Kind(); {
	case n.Shape == document.Null && key.Optional && kind == reflect.Pointer:
		into.SetZero() // which takes a preset's L3 away
	case n.Shape == document.Null && (key.Optional || kind == reflect.Struct && key.Name != "" && !key.Required):
		// An empty section or optional key is as good as none.
	case kind == reflect.Pointer:
		into.Set(startOf(into))
		d.decode(n, into.Elem(), key, path)
	case kind == reflect.Struct:
		if d.expect(document.Map, n, path) {
			d.decodeStruct(n, into, path)
		}
	case kind == reflect.Slice:
		d.decodeList(n, into, key, path)
	case n.Shape == document.Scalar && (d.deferTime(n, into, key, path) || d.deferRate(n, into, key, path)):
	case d.expect(document.Scalar, n, path):
		err := key.Parse(n.Text, into)
		if err != nil {
			spoil(into)
			if unit, ok := countedIn[into.Type()]; ok && strings.ContainsFunc(n.Text, unicode.IsLetter) {
				err = fmt.Errorf("%w; this key counts %s", err, unit)
			}
		} else {
			err = key.Check(into)
		}
		if err != nil {
			d.problems.AddAt(n.Place, path, "%v", err)
		}
	default:
		spoil(into)
	}
}

// startOf returns a new value for a pointer: a copy of what it has, or else the default.
func startOf(pointer reflect.Value) reflect.Value {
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

// spoil puts an unreadable number out of range, so that validation draws no
// conclusions from a default that the user did not want.
func spoil(value reflect.Value) {
	if value.CanInt() {
		value.SetInt(math.MinInt32)
	}
}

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
	key.Optional, key.Required = false, true
	for i, item := range items {
		d.decode(item, into.Index(i), key, fault.Index(path, i))
	}
}

func (d *decoder) decodeStruct(n *document.Node, into reflect.Value, path string) {
	names := keys.Names(into.Type())
	switch target := into.Addr().Interface().(type) {
	case *workloads.Spec:
		if !d.startWorkload(n, target, path) {
			return
		}
		defer resolveTrace(n.Get("file"), target)
	case *arch.Task:
		names = append(names, weightKey)
		d.decodeWeight(n, target, path)
	case *arch.Machine:
		names = append(names, presetKey)
		d.decodePreset(n.Get(presetKey), into, fault.Join(path, presetKey))
		noteChanges(n, target)
	case *arch.Spec:
		names = append(names, schemaKey)
		d.notePredecessors(n.Get("tasks"))
	}
	for i, name := range n.Keys {
		item, at := n.Items[i], fault.Join(path, name)
		switch key, known := keys.Find(into.Type(), name); {
		case !slices.Contains(names, name):
			d.problems.AddAt(item.Place, at, "unknown key; %s", d.suggestKey(name, names, into.Type()))
		case !known:
		case !key.AppliesTo(into):
			d.problems.AddAt(item.Place, at, "the key does not apply to a workload of kind %v", into.FieldByName("Kind"))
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

// startWorkload sets the defaults, which depend on the kind.
func (d *decoder) startWorkload(n *document.Node, w *workloads.Spec, path string) bool {
	*w = arch.DefaultSpec().Workload
	if given := n.Get("kind"); given != nil {
		key, _ := keys.Find(reflect.TypeOf(*w), "kind")
		before := len(d.problems)
		if d.decode(given, reflect.ValueOf(&w.Kind).Elem(), key, path+".kind"); len(d.problems) > before {
			return false
		}
		*w = workloads.Default(w.Kind)
	}
	return true
}

func resolveTrace(given *document.Node, w *workloads.Spec) {
	if given != nil && w.File != "" && w.File != "-" && !filepath.IsAbs(w.File) {
		w.File = filepath.Join(given.Dir, w.File)
	}
}

func textOf(n *document.Node) string {
	if n == nil {
		return ""
	}
	return n.Text
}

func (d *decoder) notePredecessors(tasks *document.Node) {
	d.predecessors = map[string]bool{}
	if tasks == nil {
		return
	}
	for _, task := range tasks.Items {
		if after := task.Get("after"); after != nil {
			for _, name := range append([]*document.Node{after}, after.Items...) {
				d.predecessors[name.Text] = name.Text != ""
			}
		}
	}
}

// decodeWeight reads the weight that may stand in place of cost and period.
func (d *decoder) decodeWeight(n *document.Node, task *arch.Task, path string) {
	given := n.Get(weightKey)
	if given == nil {
		for _, name := range []string{"cost", "period"} {
			if isInGraph := n.Get("after") != nil || d.predecessors[textOf(n.Get("name"))]; n.Get(name) == nil && (name == "cost" || !isInGraph) {
				d.problems.AddAt(n.Place, fault.Join(path, name), "the key is missing; give cost and period, or a weight")
			}
		}
		return
	}
	// The stand-in keeps validation from blaming the keys that were not given.
	task.Cost, task.Period, path = 1, 1e9, fault.Join(path, weightKey)
	if n.Get("cost") != nil || n.Get("period") != nil {
		d.problems.AddAt(given.Place, path, "give a weight, or cost and period, but not both")
	} else if d.expect(document.Scalar, given, path) {
		if cost, period, err := parseWeight(given.Text); err != nil {
			d.problems.AddAt(given.Place, path, "%v", err)
		} else {
			task.Cost, task.Period = cost, period
		}
	}
}

// parseWeight keeps a fraction's own terms: under EDF, 2/8 is not 1/4.
func parseWeight(text string) (cost, period sched.Slot, err error) {
	weight, err := number.Ratio(text)
	if err != nil {
		return 0, 0, err
	}
	top, bottom := weight.Num(), weight.Denom()
	if a, b, ok := strings.Cut(text, "/"); ok {
		if top, err = number.Whole(a); err == nil {
			bottom, err = number.Whole(b)
		}
	}
	if err != nil || top.Sign() <= 0 || top.Cmp(bottom) > 0 || !bottom.IsInt64() || bottom.Int64() > 1e9 {
		return 0, 0, fault.At("", "%q is not a weight above 0 and up to 1 with a period of up to 1000000000, such as 1/4", text)
	}
	return sched.Slot(top.Int64()), sched.Slot(bottom.Int64()), nil
}

// suggestKey also recognises a key that stands at the wrong level.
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
	return fault.Suggest(name, slices.DeleteFunc(slices.Clone(siblings), func(s string) bool { return s == schemaKey }))
}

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
