package specfile

import (
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/registry"
	"github.com/spreadsim/spreadsim/workloads"
)

// YAML writes an experiment in the style of the manual's examples: sections as
// blocks, and each cache and task on one line. With brief, it leaves out what
// equals the default.
func YAML(spec arch.Spec, brief bool) string {
	var defaults reflect.Value
	if brief {
		defaults = reflect.ValueOf(arch.DefaultSpec())
	}
	return strings.Join(structEntries(reflect.ValueOf(spec), defaults, 0), "\n") + "\n"
}

// structEntries returns "key: value" for each key of a struct that applies and, if there are defaults, differs from
// its default. Sections and lists at depth 0 are written as blocks.
func structEntries(owner, defaults reflect.Value, depth int) (lines []string) {
	// A workload has the defaults of its kind. The kind itself is written unless it is an experiment's default.
	if w, ok := reflect.TypeAssert[workloads.Spec](owner); ok && defaults.IsValid() {
		own := workloads.Default(w.Kind)
		own.Kind = arch.DefaultSpec().Workload.Kind
		defaults = reflect.ValueOf(own)
	}
	for _, key := range keys.Of(owner.Type()) {
		value := owner.FieldByIndex(key.Index)
		var defaultValue reflect.Value
		if defaults.IsValid() {
			defaultValue = defaults.FieldByIndex(key.Index)
		}
		if !key.AppliesTo(owner) || key.Optional && value.IsZero() {
			continue
		}
		if defaultValue.IsValid() && reflect.DeepEqual(value.Interface(), defaultValue.Interface()) {
			continue
		}
		switch {
		case depth == 0 && value.Kind() == reflect.Struct:
			lines = append(lines, key.Name+":\n  "+strings.Join(structEntries(value, defaultValue, 1), "\n  "))
		case depth == 0 && value.Kind() == reflect.Slice:
			lines = append(lines, key.Name+":\n  - "+strings.Join(listEntries(value), "\n  - "))
		default:
			lines = append(lines, key.Name+": "+flowStyle(value))
		}
	}
	return lines
}

func listEntries(list reflect.Value) []string {
	texts := make([]string, list.Len())
	for i := range texts {
		texts[i] = flowStyle(list.Index(i))
	}
	return texts
}

var (
	plainWord     = regexp.MustCompile(`^[A-Za-z_][\w./-]*$`)
	reservedWords = []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
)

// Flow writes a value, such as a machine or a list of names, as YAML on one line.
func Flow(value any) string { return flowStyle(reflect.ValueOf(value)) }

// Block writes each key of a struct, such as a machine, as a line of YAML.
func Block(section any) []string { return structEntries(reflect.ValueOf(section), reflect.Value{}, 1) }

// flowStyle writes a value on one line. It quotes any text that YAML could read as something else.
func flowStyle(value reflect.Value) string {
	value = reflect.Indirect(value)
	switch {
	case value.Type() == parametersType:
		return flowStyleParameters(registry.Parameters(value.String()))
	case value.Kind() == reflect.Struct:
		return "{" + strings.Join(structEntries(value, reflect.Value{}, 2), ", ") + "}"
	case value.Kind() == reflect.Slice:
		return "[" + strings.Join(listEntries(value), ", ") + "]"
	case value.CanFloat():
		return strconv.FormatFloat(value.Float(), 'g', -1, 64)
	case value.Kind() != reflect.String:
		return fmt.Sprint(value)
	case plainWord.MatchString(value.String()) && !slices.Contains(reservedWords, strings.ToLower(value.String())):
		return value.String()
	}
	var quoted strings.Builder
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value.String()) // a string into memory cannot fail
	return strings.TrimSpace(quoted.String())
}
