package registry

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
)

// Parameters are the values that a file gives to the parameters of a registered name, as a JSON object such as
// {"bits": 3}. They are text and no map, so that the structs that hold them can still be compared and copied.
type Parameters string

// ParametersOf returns the parameters with these values, each written as in a file.
func ParametersOf(values map[string]string) Parameters {
	if len(values) == 0 {
		return ""
	}
	typed := map[string]any{}
	for name, value := range values {
		typed[name] = value
		if IsLiteral(value) {
			typed[name] = json.RawMessage(value)
		}
	}
	text, _ := json.Marshal(typed) // Strings and literals cannot fail.
	return Parameters(text)
}

var literal = regexp.MustCompile(`^(true|false|-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?)$`)

// IsLiteral reports whether a value is a number or a truth value as JSON writes it, and so needs no quotes.
func IsLiteral(value string) bool { return literal.MatchString(value) }

// Values returns each parameter's value as text. It is for this module's own packages, and may change.
func (p Parameters) Values() (map[string]string, error) {
	var raw map[string]any
	decoder := json.NewDecoder(strings.NewReader(cmp.Or(string(p), "{}")))
	decoder.UseNumber()
	if err := decoder.Decode(&raw); err != nil {
		return nil, fmt.Errorf("the parameters are no JSON object: %w", err)
	}
	values := map[string]string{}
	for name, value := range raw {
		values[name] = fmt.Sprint(value)
	}
	return values, nil
}

// MarshalJSON writes the parameters as an object.
func (p Parameters) MarshalJSON() ([]byte, error) {
	values, err := p.Values()
	if err != nil {
		return nil, err
	}
	return []byte(cmp.Or(ParametersOf(values), "{}")), nil
}

// UnmarshalJSON reads an object.
func (p *Parameters) UnmarshalJSON(text []byte) error {
	values, err := Parameters(text).Values()
	*p = ParametersOf(values)
	return err
}

// Keys describes an entry's parameters.
func (e Entry) Keys() []keys.Key { return keys.Of(reflect.TypeOf(e.Defaults)) }

// Has reports whether the entry has a parameter of this name.
func (e Entry) Has(parameter string) bool {
	_, has := keys.Find(reflect.TypeOf(e.Defaults), parameter)
	return has
}

func checkEntry(e Entry, lacksFunction bool) error {
	switch {
	case !isName(e.Name) || e.Name == "custom":
		return errors.New("a name is lower-case letters and digits, with single hyphens between, and is not custom")
	case lacksFunction:
		return errors.New("its function is nil")
	case e.Defaults == nil || reflect.TypeOf(e.Defaults).Kind() != reflect.Struct:
		return errors.New("its parameters must be a struct, which may be empty")
	}
	for _, key := range e.Keys() {
		zero := reflect.Zero(key.Type)
		isNumber := zero.CanInt() || zero.CanUint() || zero.CanFloat()
		if !isNumber && key.Type.Kind() != reflect.Bool && key.Type.Kind() != reflect.String {
			return fmt.Errorf("the parameter %s is no number, truth value or string", key.Name)
		}
	}
	return keys.Check(e.Defaults).Err()
}

// of returns an entry's defaults, with the given values in place of those that it has parameters for.
func (p Parameters) of(e Entry) (parameters any, problems fault.List) {
	values, _ := p.Values() // Check reports an error.
	filled := reflect.New(reflect.TypeOf(e.Defaults)).Elem()
	filled.Set(reflect.ValueOf(e.Defaults))
	for _, key := range e.Keys() {
		text, isGiven := values[key.Name]
		if !isGiven {
			continue
		}
		field := filled.FieldByIndex(key.Index)
		err := key.Parse(text, field)
		if err == nil {
			err = key.Check(field)
		}
		problems.Merge(key.Name, err)
	}
	return filled.Interface(), problems
}

// Check checks the values for the entries that are in use. A parameter that only some other entry has is no error,
// since a sweep may vary the name. The problems' keys are the parameters' names.
// It is for this module's own packages, and may change.
func (p Parameters) Check(inUse ...Entry) error {
	values, err := p.Values()
	if err != nil {
		return err
	}
	var problems fault.List
	for _, entry := range inUse {
		_, own := p.of(entry)
		problems = append(problems, own...)
	}
	var known []string
	for _, entry := range All() {
		known = append(known, keys.Names(reflect.TypeOf(entry.Defaults))...)
	}
	slices.Sort(known)
	known = slices.Compact(known)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(known, name) {
			problems.Add(name, "nothing that is registered has this parameter; %s", fault.Suggest(name, known))
		}
	}
	return problems.Err()
}
