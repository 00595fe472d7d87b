package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/pprof/profile"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// TestMain sets rapid up as testkit.PropertyMain does. It cannot call that, since clitest.Main runs the tests.
// These are the exit statuses that the manual gives.
const (
	exitFailure     = 1
	exitInterrupted = 130
)

func TestMain(m *testing.M) {
	testkit.SeedProperties(40)
	clitest.Main(m)
}

func TestScripts(t *testing.T) {
	program := clitest.Program(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", ContinueOnError: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(program)+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("COLUMNS", "1000")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": statusCommand, "field": fieldCommand, "samples": samplesCommand,
		},
	})
}

// status N ARGS... runs spreadsim and expects that exit status.
func statusCommand(ts *testscript.TestScript, _ bool, args []string) {
	if err := ts.Exec("spreadsim", args[1:]...); fmt.Sprint(err) != "exit status "+args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// field PATH VALUE... checks the JSON on standard output; "*" is any value.
func fieldCommand(ts *testscript.TestScript, _ bool, args []string) {
	for ; len(args) > 0; args = args[2:] {
		var value any
		ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &value))
		for name := range strings.SplitSeq(args[0], ".") {
			list, isList := value.([]any)
			object, _ := value.(map[string]any)
			if i, err := strconv.Atoi(name); isList && err == nil && i < len(list) {
				value = list[i]
				continue
			}
			field, hasField := object[name]
			if !hasField {
				ts.Fatalf("there is no field %s", args[0])
			}
			value = field
		}
		if text, _ := json.Marshal(value); args[1] != "*" && strings.Trim(string(text), `"`) != args[1] {
			ts.Fatalf("%s is %s, want %s", args[0], text, args[1])
		}
	}
}

// samples FILE parses a profile, and prints each stack from its root with its values.
func samplesCommand(ts *testscript.TestScript, _ bool, args []string) {
	p, err := profile.ParseData([]byte(ts.ReadFile(args[0])))
	ts.Check(err)
	text := p.SampleType[0].Type + "\n"
	for _, sample := range p.Sample {
		stack := ""
		for _, location := range sample.Location {
			for _, line := range location.Line {
				stack = line.Function.Name + ";" + stack
			}
		}
		text += fmt.Sprintln(stack, sample.Value)
	}
	_, err = ts.Stdout().Write([]byte(text))
	ts.Check(err)
}
