package specfile

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
)

const clean = `# a comment
machine:
  l2: {size: 1536KiB, ways: 8}
scheduler: {policy: pd2, spread: true, quantum: 750us}
workload: {window: 15000, writes: 0.25}
tasks:
  - {name: a, cost: 1, period: 4, count: 2, group: g}
  - {name: b, cost: 1, period: 4}
`

func read(text string, settings ...string) (arch.Spec, error) {
	tree, err := document.Parse("f", "", []byte(text))
	if err != nil {
		return arch.Spec{}, err
	}
	return Experiment(tree, settings...)
}

func mustRead(t *testing.T, text string, settings ...string) arch.Spec {
	t.Helper()
	spec, err := read(text, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// edit returns the clean file with each old text replaced by the new one after it.
func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

// A refusal is a bad input, and a part of the error that it must give.
type refusal struct{ text, want string }

func TestFilesAsPeopleSaveAndTypeThem(t *testing.T) {
	want := mustRead(t, clean)
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, mark).NewEncoder().String(edit("\n", "\r\n", "pd2", "PD²"))
		return text
	}
	asJSON, _ := json.MarshalIndent(want, "", "\t")
	for _, text := range []string{
		// Encodings.
		"\ufeff" + clean,
		utf16(unicode.LittleEndian, unicode.UseBOM),
		utf16(unicode.BigEndian, unicode.UseBOM),
		utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		edit("a comment", "gr\xfc\xdfe \x96 caf\xe9", "pd2", "PD\xb2", "us", "\xb5s"),
		// Line ends, spaces and document markers.
		edit("\n", "\r\n"), edit("\n", "\r"), edit("\n", "  \n\n"), edit("  ", "\u00a0\u00a0"),
		"---\n" + clean + "...\n", "%YAML 1.2\n---\n" + clean, clean + "\x1a",
		// Spellings of words, units and numbers.
		edit("pd2", "PD2"), edit("pd2", "PD^2"), edit("true", "Yes"),
		edit("1536KiB", "1536K"), edit("1536KiB", "1.5 MB"), edit("1536KiB", "1,536KiB"), edit("1536KiB", "1572864"),
		edit("750us", "0.75 ms"),
		edit("15000", "15,000"), edit("15000", `"15,000"`), edit("15000", "15_000"), edit("15000", "1.5e4"),
		edit("0.25", "25%"), edit("0.25", "1/4"),
		edit("cost: 1, period: 4", "weight: 1/4"), edit("cost: 1, period: 4", "weight: 0.25"),
		// Other structures with the same meaning.
		edit("{window: 15000, writes: 0.25}", "\n  window: 15,000\n  writes: .25"),
		clean + "warmup:\n",
		edit("{name: b, cost: 1, period: 4}", "{<<: *a, name: b, count: null, group: null}", "{name: a", "&a {name: a"),
		// What the program itself writes.
		string(asJSON), YAML(want, false), YAML(want, true),
	} {
		if got, err := read(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %v\n%s", text, err, YAML(got, true))
		}
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	for _, c := range []refusal{
		{edit("ways", "wasy"), `f:3: machine.l2.wasy: unknown key; did you mean "ways"?`},
		{clean + "cores: 2\n", "f:9: cores: unknown key; it belongs at machine.cores"},
		{"machine:\n  cores:4\n",
			"f:1: machine: expected a mapping of keys, and found a single value; write `key: value`"},
		{edit("b, cost: 1", "b, cost: 5"), `f:8: tasks[1].cost: task "b" has a cost of 5, above its period of 4`},
		{edit("period: 4}", "period: 5, group: g}"),
			`f:8: tasks[1].group: group "g" has unequal weights: "a.0" has 1/4 and "b" has 1/5`},
		{edit("count: 2", "count: 17"), "f:6: tasks: the total weight, 9/2, is above the number of cores, 4"},
		{edit("ways: 8", "ways: 7"), "f:3: machine.l2.size: 1536KiB is not a whole number of sets of 7 ways"},
		{edit("15000", "15.000"), `f:5: workload.window: "15.000" is ambiguous`},
		{edit("15000", "015"), `f:5: workload.window: "015" is ambiguous`},
		{edit("0.25", `"0,25"`), `f:5: workload.writes: "0,25" is ambiguous`},
		{edit("0.25", "0,25"), `f:5: workload.writes: "0,25" is ambiguous`},
		{edit("750us", "0.75"), `f:4: scheduler.quantum: "0.75" is ambiguous without a unit`},
		{edit("750us", "0ns"), "f:4: scheduler.quantum: "},
		{edit("name: b", "name: m\xfcde"), "f:8: \"m\ufffdde\" holds a byte that is not UTF-8"},
		{edit("b, cost: 1", "b, weight: 1/4"), "f:8: tasks[1].weight: give a weight, or cost and period, but not both"},
		{edit("b, cost: 1, period: 4", "b"), "f:8: tasks[1].cost: the key is missing"},
		{edit("count: 2", "count: 0"), "f:7: tasks[0].count: 0 is outside the limits"},
		{edit("window", "stride"), "f:5: workload.stride: the key does not apply to a workload of kind sliding-window"},
		{edit("window: 15000", "kind: zipff"), `f:5: workload.kind: unknown value "zipff"; did you mean "zipf"?`},
		{edit("window: 15000, writes: 0.25", "kind: trace, file: none"), "f:5: workload.file: none: no such file"},
		{clean + "quanta:\n", "f:9: quanta: expected a single value, and found no value"},
		{clean + "machine: {}\n", "f:9: machine: the key is given twice, first at f:2"},
		{clean + "version: 2\n", "f:9: version: 2 is outside the limits"},
		{clean + "---\nquanta: 3\n", "f:10: a second YAML document"},
		{edit("  l2", "\tl2"), "this file has tabs"},
		{edit("ways: 8}", "ways: 8"), "this is not valid YAML"},
		{"quanta: 3\n", "f: tasks: the key is missing"},
		{"# nothing\n", "f: the file is empty"},
		{"\x7fELF\x02\x01\x01\x00", "f: the file is binary"},
	} {
		if _, err := read(c.text); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v\nwant %s", err, c.want)
		}
	}
}

func TestErrorsComeAllAtOnceAndOnlyOnce(t *testing.T) {
	text := edit("ways: 8", "ways: eight", "pd2", "pd3", "a, cost: 1", "a, cost: 9", "b, cost: 1", "b, cots: 1")
	_, err := read(text, "quanta=-1", "machine.l1d.szie=1K", "seed")
	var got []string
	for _, p := range fault.Of(err) {
		got = append(got, p.Place+" "+p.Key)
	}
	want := []string{
		"f:3 machine.l2.ways", "f:4 scheduler.policy", "f:7 tasks[0].cost", "f:8 tasks[1].cost", "f:8 tasks[1].cots",
		"--set seed ", "--set machine.l1d.szie=1K machine.l1d.szie", "--set quanta=-1 quanta",
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q\n%v", got, err)
	}
}

func TestSettings(t *testing.T) {
	got := mustRead(t, edit("name: b", "name: b.c"),
		"machine.l2.size = 2 MB", "tasks.b.c.cost=2", "tasks[0].count=3", "tasks.1.arrivals=[0, 9]",
		"tasks.a.workload={kind: zipf}", "tasks.a.workload.skew=0.5", "name=a: b # c")
	want := mustRead(t, edit("1536KiB", "2MiB", "name: b, cost: 1", "name: b.c, arrivals: [0, 9], cost: 2",
		"count: 2", "count: 3, workload: {kind: zipf, skew: 0.5}")+`name: "a: b # c"`)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%s", YAML(got, true))
	}
	for setting, want := range map[string]string{
		"tasks.c.cost=1":    `the list has no entry "c"`,
		"machine..cores=1":  "malformed",
		"quanta.x=1":        "expected a single value",
		"machine.cores={":   "not valid YAML",
		"machine.l2.ways=7": "not a whole number of sets",
	} {
		if _, err := read(clean, setting); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", setting, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for text, want := range map[string]string{
		edit("count: 2", "count: 32768"):          "there are 32769 tasks",
		edit("count: 2", "count: 1e12"):           "outside the limits, 1 to 32768",
		edit("machine:", "machine:\n  cores: 65"): "outside the limits, 1 to 64",
		edit("1536KiB", "1TiB"):                   "outside the limits, 16B to 1GiB",
		clean + "quanta: 1e10\n":                  "outside the limits, 1 to 1000000000",
		clean + "quanta: 1e9\n":                   "of simulated time",
	} {
		if _, err := read(text); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %.200v, want %s", text, err, want)
		}
	}
}

// An experiment that loads must also load from the YAML that is written for it. Any refusal must be an input error.
func FuzzExperiment(f *testing.F) {
	f.Add(clean, "machine.l2.ways=4")
	f.Add(edit("{name: b", "&b {<<: {offset: 1}, name: b"), "tasks[0].workload={kind: zipf}")
	f.Add(`{"tasks": [{"name": "a", "weight": "1/3", "arrivals": [1, 5]}]}`,
		"machine.l2.partitions=[{ways: 1, cores: 0}]")
	f.Fuzz(func(t *testing.T, text, setting string) {
		spec, err := read(text, setting)
		if err != nil {
			if !errors.Is(err, fault.ErrInput) {
				t.Fatal(err)
			}
			return
		}
		if again, err := read(YAML(spec, false)); err != nil || YAML(again, false) != YAML(spec, false) {
			t.Errorf("%v\n%s", err, YAML(spec, false))
		}
	})
}
