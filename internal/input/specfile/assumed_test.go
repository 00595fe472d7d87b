package specfile

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/input/document"
)

func marksOf(t *testing.T, machine string, settings ...string) ([]string, error) {
	tree, err := document.Parse("f", "", []byte("tasks: [{name: a, weight: 1}]\nmachine: "+machine))
	if err != nil {
		t.Fatal(err)
	}
	spec, err := Experiment(tree, settings...)
	return spec.Machine.Assumed, err
}

func TestAKeyThatIsOverriddenIsNoLongerAssumed(t *testing.T) {
	const own = "{width: 3, l2: {policy: fifo}, assumed: [width, l2.policy]}"
	for _, c := range []struct{ machine, setting, assumed, known string }{
		{"{preset: skylake}", "", "width l3.policy operations.move", "cores"},
		{"{preset: skylake, l3: {policy: lru}}", "", "width l2.policy l3.mshrs", "l3.policy"},
		{"{preset: skylake}", "machine.l3.policy=lru", "l3.mshrs", "l3.policy"},
		{"{preset: skylake, l3: null}", "", "l2.policy", "l3.policy l3.mshrs"},
		{"{preset: skylake, l2: null, assumed: null}", "", "l2.policy", ""},
		{"{preset: skylake, operations: {move: {latency: 1}}}", "",
			"operations.move.interval", "operations.move operations.move.latency"},
		{"{preset: skylake, cores: 2, width: 6, assumed: [cores, width]}", "", "cores width l3.policy", ""},
		{own, "", "width l2.policy", ""},
		{own, "machine.l2.policy=fifo", "width", "l2.policy"},
		{own, "machine.l2={policy: plru}", "width", "l2.policy"},
		{own, "machine.l2.size=1MiB", "width l2.policy", ""},
		{own, "machine.assumed=[cores]", "cores", "width"},
		{"{assumed: l2}", "machine.l2.size=1MiB", "l2.policy", "l2 l2.size"},
	} {
		var settings []string
		if c.setting != "" {
			settings = []string{c.setting}
		}
		marks, err := marksOf(t, c.machine, settings...)
		isMarked := func(key string) bool { return slices.Contains(marks, key) }
		isUnmarked := func(key string) bool { return !isMarked(key) }
		if err != nil || slices.ContainsFunc(strings.Fields(c.assumed), isUnmarked) ||
			slices.ContainsFunc(strings.Fields(c.known), isMarked) {
			t.Errorf("%+v: got %v, %v", c, marks, err)
		}
	}
}

func TestAMarkMustNameAKey(t *testing.T) {
	for marks, want := range map[string]string{
		"[width, l2.polcy]":   `f:2: machine.assumed[1]: the machine has no key "l2.polcy"; did you mean policy?`,
		"[machine.l2.policy]": "write it as in l2.policy",
		"[width.x]":           "has no key",
		`[""]`:                "has no key",
		"{l2: policy}":        "machine.assumed: expected",
		"[[l2]]":              "machine.assumed[0]: expected",
	} {
		_, err := marksOf(t, "{assumed: "+marks+"}", "machine.cores=2")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", marks, err)
		}
	}
}

func TestAPresetListsTheKeysThatItsCommentsCallAssumed(t *testing.T) {
	entry := regexp.MustCompile(`(?m)^( +)(\w+):.*$`)
	for _, name := range Presets() {
		text, err := ReadBuiltIn(nil, PresetFolder+name)
		if err != nil {
			t.Fatal(err)
		}
		var commented []string
		section := ""
		for _, match := range entry.FindAllStringSubmatch(string(text), -1) {
			line, indent, key := match[0], match[1], match[2]
			if len(indent) == 2 {
				section = key
			} else {
				key = section + "." + key
			}
			if strings.Contains(line, "# assumed") {
				commented = append(commented, key)
			} else if strings.Contains(line, "one at a time is assumed") {
				commented = append(commented, key+".interval")
			}
		}
		marks, err := marksOf(t, "{preset: "+name+"}")
		if err != nil || !slices.Equal(slices.Sorted(slices.Values(marks)), slices.Sorted(slices.Values(commented))) {
			t.Errorf("%s: machine.assumed has %v, and the comments %v; %v", name, marks, commented, err)
		}
	}
}
