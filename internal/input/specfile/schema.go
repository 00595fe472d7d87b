package specfile

import (
	"encoding"
	"fmt"
	"reflect"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/workloads"
)

type object = map[string]any

// Schema returns the JSON Schema of an experiment file, made from the same tags
// that the loader reads.
func Schema() map[string]any {
	defaults := arch.DefaultSpec()
	schema := structSchema(reflect.ValueOf(defaults))
	schema["$schema"] = "http://json-schema.org/draft-07/schema#"
	schema["title"] = "spreadsim experiment"
	schema["properties"].(object)[schemaKey] = object{"type": "string", "description": "The schema, for editors."}
	// Only a graph lets a task leave its period out.
	has := func(key string) object { return object{"required": []string{key}} }
	schema["properties"].(object)["tasks"].(object)["anyOf"] = []object{
		{"contains": has("after")}, {"items": object{"anyOf": []object{has("period"), has(weightKey)}}},
	}
	schema["definitions"] = object{"workload": structSchema(reflect.ValueOf(defaults.Workload))}
	return schema
}

// SectionSchema returns the JSON Schema of a struct with tagged keys, whose values are the defaults.
func SectionSchema(defaults any) map[string]any { return structSchema(reflect.ValueOf(defaults)) }

func structSchema(defaults reflect.Value) object {
	properties := object{}
	schema := object{"type": "object", "properties": properties, "additionalProperties": false}
	var required []string
	for _, key := range keys.Of(defaults.Type()) {
		value := defaults.FieldByIndex(key.Index)
		property := valueSchema(key, value)
		if key.Type == parametersType {
			property = parametersSchema(defaults.Type())
		}
		property["description"] = key.Doc
		if !value.IsZero() && value.Kind() != reflect.Struct {
			property["default"] = value.Interface()
		}
		properties[key.Name] = property
		if key.Required {
			required = append(required, key.Name)
		}
	}
	if required != nil {
		schema["required"] = required
	}
	if defaults.Type() == reflect.TypeFor[arch.Task]() {
		properties[weightKey] = object{
			"type":        []string{"string", "number"},
			"description": "Cost over period, such as 1/4, in place of both.",
		}
		schema["oneOf"] = []object{{"required": []string{"cost"}}, {"required": []string{weightKey}}}
	}
	if defaults.Type() == reflect.TypeFor[arch.Machine]() {
		properties[presetKey] = object{
			"anyOf": []object{{"enum": Presets()}, {"type": "string", "pattern": `[./\\]`}},
			"description": "A real machine to start from, which the other keys override: " +
				"a built-in name, or a file such as `probe` writes.",
		}
	}
	return schema
}

func valueSchema(key keys.Key, value reflect.Value) object {
	_, hasUnit := reflect.TypeAssert[encoding.TextUnmarshaler](reflect.New(value.Type()))
	switch t := value.Type(); {
	case t == reflect.TypeFor[workloads.Spec](), t == reflect.TypeFor[*workloads.Spec]():
		return object{"allOf": []object{{"$ref": "#/definitions/workload"}}}
	case t.Kind() == reflect.Pointer:
		return valueSchema(key, newPointee(value).Elem())
	case t.Kind() == reflect.Struct:
		return structSchema(value)
	case t.Kind() == reflect.Slice:
		return object{"type": "array", "items": valueSchema(key, reflect.Zero(t.Elem()))}
	case t.Kind() == reflect.Bool:
		return object{"type": "boolean"}
	case len(key.Choices()) > 0:
		return object{"enum": key.Choices()}
	case t == reflect.TypeFor[memhier.WayMask]():
		return object{"type": []string{"string", "integer"}}
	case t == reflect.TypeFor[sched.Span]():
		return object{"type": []string{"number", "string"}, "minimum": 0}
	case t.Kind() == reflect.String:
		return object{"type": "string"}
	case hasUnit:
		limits := fmt.Sprintf("From %v to %v.", key.Low, key.High)
		return object{"type": []string{"string", "integer"}, "$comment": limits}
	}
	// A number may also be written as text, as in 15,000 or 25%.
	schema := object{"type": []string{"integer", "string"}, "pattern": `^[0-9.]`, "minimum": 0}
	if value.CanFloat() {
		schema["type"] = []string{"number", "string"}
	}
	if key.Low.IsValid() {
		schema["minimum"], schema["maximum"] = key.Low.Interface(), key.High.Interface()
	}
	return schema
}
