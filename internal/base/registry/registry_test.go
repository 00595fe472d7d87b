package registry

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/keys"
)

type shelf struct {
	Tool string `json:"tool" enum:"hammer=mallet"`
}

type drill struct {
	Bits  int    `json:"bits" range:"1..8"`
	Depth uint8  `json:"depth"`
	Label string `json:"label"`
}

var tools = New[shelf, string, any]("tool", "tool")

func init() {
	Add(tools, "drill", drill{Bits: 2, Label: "x"}, func(place string, d drill) any { return fmt.Sprint(place, d) })
	Add(tools, "broken", struct{}{}, func(string, struct{}) any { panic("snapped") })
	Add(tools, "absent", struct{}{}, func(string, struct{}) any { return nil })
}

func panicOf(do func()) (cause any) {
	defer func() { cause = recover() }()
	do()
	return nil
}

func TestANameBecomesAChoiceAndGetsItsParameters(t *testing.T) {
	if err := keys.Check(shelf{"drill"}).Err(); err != nil {
		t.Error(err)
	}
	if got := tools.Build("drill", "bench", `{"bits": 5, "other": 1}`); got != "bench{5 0 x}" {
		t.Errorf("built %v", got)
	}
	if entry, _ := tools.Find("drill"); !entry.IsOurs || entry.Owner != reflect.TypeFor[shelf]() {
		t.Errorf("the entry is %#v", entry)
	}
}

func TestBadRegistrationsPanic(t *testing.T) {
	type list struct {
		Sizes []int `json:"sizes"`
	}
	add := func(name string, bits int) func() {
		return func() { Add(tools, name, drill{Bits: bits}, func(string, drill) any { return 0 }) }
	}
	for want, register := range map[string]func(){
		"the name is taken":  add("mallet", 1),
		"lower-case":         add("Saw", 1),
		"is not custom":      add("custom", 1),
		"outside the limits": add("saw", 9),
		"function is nil":    func() { Add(tools, "saw", drill{Bits: 1}, nil) },
		"must be a struct":   func() { Add(tools, "saw", 3, func(string, int) any { return 0 }) },
		"sizes is no number": func() { Add(tools, "saw", list{}, func(string, list) any { return 0 }) },
	} {
		if got := fmt.Sprint(panicOf(register)); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCheckNamesTheParameter(t *testing.T) {
	entry, _ := tools.Find("drill")
	for given, want := range map[Parameters]string{
		`{"bits": 8}`:    "<nil>",
		`{"bits": 9}`:    "bits: 9 is outside the limits, 1 to 8",
		`{"depth": 259}`: `depth: "259" does not fit in 8 bits`,
		`{"bitz": 1}`:    `did you mean "bits"?`,
		`[1]`:            "no JSON object",
	} {
		if got := fmt.Sprint(given.Check(entry)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", given, got, want)
		}
	}
}

func TestParametersKeepTheirTextInJSON(t *testing.T) {
	given := ParametersOf(map[string]string{"a": "0.50", "b": "true", "c": "007", "d": "4KiB"})
	text, err := json.Marshal(given)
	if err != nil || string(text) != `{"a":0.50,"b":true,"c":"007","d":"4KiB"}` {
		t.Fatalf("wrote %s, %v", text, err)
	}
	var back Parameters
	if err := json.Unmarshal(text, &back); err != nil || back != given {
		t.Errorf("read %s, %v", back, err)
	}
}

func TestOnlyFaultsBecomeErrors(t *testing.T) {
	run := func(do func()) (err error) {
		defer Recover(&err)
		do()
		return nil
	}
	for name, want := range map[string]string{
		"broken": `the tool "broken" failed: it panicked at registry_test.go:`,
		"absent": `the tool "absent" failed: its function returned nil`,
	} {
		if got := fmt.Sprint(run(func() { tools.Build(name, "", "") })); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := panicOf(func() { _ = run(func() { panic("a bug") }) }); got != "a bug" {
		t.Errorf("another panic became %v", got)
	}
}
