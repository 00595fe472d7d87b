package specfile

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

type dials struct {
	Dial  int         `json:"dial" range:"1..8" doc:"How far it turns."`
	Label string      `json:"label"`
	Table units.Bytes `json:"table"`
}

func init() {
	defaults := dials{Dial: 2}
	memhier.RegisterPolicy("dialled", defaults, func(memhier.Cache, dials) memhier.Policy { return nil })
	coresim.RegisterPredictor("dialled", defaults, func(coresim.FrontEnd, dials) coresim.Predictor { return nil })
	// A function that reflect makes lies outside this module, as a user's does.
	outside := reflect.MakeFunc(reflect.TypeFor[func(sched.System, dials) sched.Policy](), nil)
	sched.RegisterPolicy("dialled", defaults, outside.Interface().(func(sched.System, dials) sched.Policy))
}

const dialled = `machine:
  l3:
    policy: dialled
    parameters:
      label: "a: b"
tasks: [{name: a, weight: 1}]
`

func TestParametersMergeAndSurviveBeingWritten(t *testing.T) {
	spec := mustRead(t, dialled, "machine.l3.parameters.dial=3", "machine.front_end.parameters.table=4K",
		"scheduler.parameters={dial: 1, label: 'null'}")
	if got := spec.Machine.L3.Parameters; got != `{"dial":3,"label":"a: b"}` {
		t.Errorf("the parameters are %s", got)
	}
	asJSON, _ := json.Marshal(spec)
	for _, text := range []string{YAML(spec, true), YAML(spec, false), string(asJSON)} {
		if got, err := read(text); err != nil || !reflect.DeepEqual(got, spec) {
			t.Errorf("%s came back as %+v, %v", text, got, err)
		}
	}
}

func TestParametersOverrideThoseOfAPreset(t *testing.T) {
	preset := filepath.Join(t.TempDir(), "m.yaml")
	if err := os.WriteFile(preset, []byte(dialled+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for setting, want := range map[string]memhier.Parameters{"dial=3": `{"dial":3,"label":"a: b"}`, "label=null": ""} {
		spec := mustRead(t, clean, "machine.preset="+preset, "machine.l3.parameters."+setting)
		if got := spec.Machine.L3.Parameters; got != want {
			t.Errorf("%s: got %s, want %s", setting, got, want)
		}
	}
	if err := os.WriteFile(preset, []byte(strings.Replace(dialled, "label", "dial", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := read(clean, "machine.preset="+preset); !strings.HasPrefix(fmt.Sprint(err), preset+":5: ") {
		t.Errorf("got %v", err)
	}
}

func TestABadParameterIsReportedWhereItStands(t *testing.T) {
	for line, want := range map[string]string{
		"dial: 9":   "f:5: machine.l3.parameters.dial: 9 is outside the limits, 1 to 8",
		"dial: [1]": "f:5: machine.l3.parameters.dial: expected a single value",
		"dail: 1":   "f:5: machine.l3.parameters.dail: nothing that is registered has this parameter",
		"dial=1":    "f:4: machine.l3.parameters: expected a mapping",
	} {
		_, err := read(strings.Replace(dialled, `label: "a: b"`, line, 1))
		if !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	_, err := read(clean, "scheduler.policy=dialled", "scheduler.parameters.dial=0")
	if !strings.HasPrefix(fmt.Sprint(err), "--set scheduler.parameters.dial=0: scheduler.parameters.dial: 0 is") {
		t.Errorf("got %v", err)
	}
}

func TestAParameterThatNothingChosenHasIsWarnedOf(t *testing.T) {
	spec := mustRead(t, dialled, "machine.l2.parameters.dial=2", "machine.l1d.prefetch_streams=2",
		"machine.l2.prefetch=stride", "machine.l2.prefetch_streams=2")
	want := []string{
		"machine.l1d.prefetch_streams has no effect without machine.l1d.prefetch: stride",
		"machine.l2.parameters.dial has no effect without machine.l2.policy: dialled",
	}
	if got := Warnings(spec); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestTheSchemaHasRegisteredNamesAndTheirParameters(t *testing.T) {
	for _, path := range []string{"machine.l1d.policy", "machine.l3.policy", "machine.front_end.predictor",
		"scheduler.policy"} {
		at := func(names ...string) object {
			node := Schema()
			for _, name := range names {
				node = node["properties"].(object)[name].(object)
			}
			return node
		}
		names := strings.Split(path, ".")
		if choices := at(names...)["enum"].([]string); !slices.Contains(choices, "dialled") {
			t.Errorf("%s has the choices %v", path, choices)
		}
		last := len(names) - 1
		want := "With " + names[last] + " dialled: How far it turns. 1 8 2"
		dial := at(append(names[:last], "parameters", "dial")...)
		got := fmt.Sprintf("%v %v %v %v", dial["description"], dial["minimum"], dial["maximum"], dial["default"])
		if got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}

func TestOnlyANameFromOutsideIsUserCode(t *testing.T) {
	if UsesUserCode(mustRead(t, dialled)) || !UsesUserCode(mustRead(t, dialled, "scheduler.policy=dialled")) {
		t.Error("the cache's policy is ours, and the scheduler's is not")
	}
}
