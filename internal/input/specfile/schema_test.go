package specfile

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

func TestTheSchemaAgreesWithTheLoader(t *testing.T) {
	asValue := func(v any) any {
		data, _ := json.Marshal(v)
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", asValue(Schema())); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("schema.json")
	full, _ := json.Marshal(mustRead(t, clean,
		"tasks.a.workload={kind: motion-search}", "machine.l2.partitions=[{ways: 2, groups: g}]", "warmup.quanta=1"))
	const task = `"tasks": [{"name": "a", "weight": "1/2"}]`
	for text, valid := range map[string]bool{
		string(full):     true,
		"{" + task + "}": true,
		`{"$schema": "x", "quanta": "15,000", ` + task + "}": true,

		`{}`:                                     false,
		`{"quanta": 0, ` + task + "}":            false,
		`{"machine": {"core": 1}, ` + task + "}": false,
		`{"scheduler": {"policy": "x"}, ` + task + "}": false,
		`{"workload": {"writes": 2}, ` + task + "}":    false,
		`{"tasks": [{"name": "a", "cost": 1}]}`:        false,
	} {
		_, loadErr := read(text)
		schemaErr := schema.Validate(asValue(json.RawMessage(text)))
		if (schemaErr == nil) != valid || (loadErr == nil) != valid {
			t.Errorf("%s: the schema says %v, and the loader %v", text, schemaErr, loadErr)
		}
	}
}
