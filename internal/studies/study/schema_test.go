package study_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func TestTheSchemaAgreesWithTheLoader(t *testing.T) {
	parse := func(data []byte) any {
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	data, _ := json.Marshal(study.Schema())
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", parse(data)); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("schema.json")
	for text, valid := range map[string]bool{
		`{"generate": {}}`: true,
		`{"$schema": "x", "experiment": "basic", "vary": {"quanta": [1, 2]}, "seeds": 2}`:     true,
		`{"experiment": {"machine": {"cores": 2}}, "generate": {"max-weight": 1, "sets": 5}}`: true,
		`{"generate": {"method": "uunifast", "working_set": "8KiB", "margin": "20%"}}`:        true,

		`{"vary": {"quanta": [1, 2]}}`:                             false,
		`{"generate": {"sets": 0}}`:                                false,
		`{"generate": {"set": 1}}`:                                 false,
		`{"generate": {"method": "x"}}`:                            false,
		`{"generate": {}, "experiment": {"machine": {"core": 2}}}`: false,
	} {
		path := clitest.Write(t, t.TempDir(), "s.json", text)
		_, loadErr := study.Load(t.Context(), configs.Files(), path, study.Flags{})
		schemaErr := schema.Validate(parse([]byte(text)))
		if (schemaErr == nil) != valid || (loadErr == nil) != valid {
			t.Errorf("%s: the schema says %v, and the loader %v", text, schemaErr, loadErr)
		}
	}
}
