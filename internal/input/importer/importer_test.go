package importer

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// describe returns the quantum and each task's name, cost and period, followed by its group (g), deadline (d),
// offset (o), priority (p) and arrivals (a) where it has them.
func describe(spec arch.Spec) string {
	text := spec.Scheduler.Quantum.String()
	for _, t := range spec.Tasks {
		text += fmt.Sprintf("; %s %d/%d", t.Name, t.Cost, t.Period)
		for i, more := range []any{t.Group, t.Deadline, t.Offset, t.Priority, t.Arrivals} {
			if shown := fmt.Sprint(more); shown != "" && shown != "0" && shown != "[]" {
				text += " " + "gdopa"[i:i+1] + "=" + shown
			}
		}
	}
	return text
}

// checkImport wants a file to give the experiment that want describes, with each of the notes.
func checkImport(t *testing.T, text string, options Options, want string, notes ...string) arch.Spec {
	t.Helper()
	spec, said, err := Import(t.Context(), "f", []byte(text), options)
	if err != nil || describe(spec) != want {
		t.Errorf("%q: got %s, %v\nwant %s", text, describe(spec), err, want)
	}
	for _, note := range notes {
		if !strings.Contains(strings.Join(said, "\n"), note) {
			t.Errorf("the notes %q lack %q", said, note)
		}
	}
	return spec
}

// checkRefused wants a file to give an input error that contains want.
func checkRefused(t *testing.T, text string, options Options, want string) {
	t.Helper()
	_, _, err := Import(t.Context(), "f", []byte(text), options)
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("%.40q: got %v\nwant %s", text, err, want)
	}
}

func TestBadFilesNameThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n1,2\n":                       "f: found no header row",
		"Task,WCET (cycles),T\n":           `f:1: the headings "WCET (cycles)" are not understood`,
		"c,t\n\"1,250\",5000\n":            `f:2: cost: "1,250" is ambiguous`,
		"c,t\n":                            "f: the file holds no task",
		"name;c;t\na;1,500;3000\n":         `f:2: cost: "1,500" is ambiguous`,
		"name;c;t\na;1,5;3\nb;2.5;4\n":     `f:3: cost: "2.5" is not a number with a decimal comma`,
		"name,c,t\na,1,5,3\n":              "f:2: the row has more cells than the header",
		"name,c,t\na,1,2\n\nb,x,2\nc,,2\n": "f:4: cost: \"x\" is not a number\nf:5: task \"c\" needs a cost",
		"name,c,t\na,1,2\nb,3,2\n":         `f:3: cost: task "b" has a cost of 3, above its period of 2`,
		"name,c,t\nm\xfcde,1,2\n":          "or give --encoding",
		"name,c,t\n\"a,1,2\nb,1,2\n":       "f:2: extraneous or missing",
		"c,c,t\n1,2,3\n":                   "f:1: two columns",
		"<html></html>":                    "f:1: the root element is <html>",
		simSo[:400]:                        "unexpected EOF",
		strings.Replace(simSo, `WCET="1"`, `WCET="one"`, 1): `f:11: WCET: "one" is not a number`,
		"<simulation>" + strings.Repeat("<tasks>", 99):      "the limits of 32 levels",
	} {
		checkRefused(t, text, Options{}, want)
	}
}

func FuzzImport(f *testing.F) {
	f.Add(simSo)
	f.Add("Set\nTask;WCET (ms);Period;Deadline;count;prio\na;2,5;10;9;2;1\n")
	f.Add("digraph { node [cost=1]; z [cost=0, deadline=3]; {period=5; a, b} -> z -> c; c [period=7, offset=1] }")
	f.Add("2\n0 0 0\n1 3 1 0\n2 5 1 0\n3 0 2 1 2\n")
	f.Add("name,weight,offset\na,1/3,2\n")
	f.Fuzz(func(t *testing.T, text string) {
		spec, _, err := Import(t.Context(), "f", []byte(text), Options{})
		if err == nil && spec.Validate() != nil || err != nil && !errors.Is(err, fault.ErrInput) {
			t.Errorf("%v, %v", err, spec.Validate())
		}
	})
}
