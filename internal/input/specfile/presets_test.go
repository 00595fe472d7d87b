package specfile

import (
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/input/document"
)

func TestOtherKeysOverrideAPreset(t *testing.T) {
	machine := func(text string) (arch.Machine, error) {
		tree, err := document.Parse("f", "", []byte("tasks: [{name: a, weight: 1}]\nmachine: "+text))
		if err != nil {
			t.Fatal(err)
		}
		spec, err := Experiment(tree)
		return spec.Machine, err
	}
	m, err := machine("{l3: {ways: 8}, window: 0, preset: Skylake}")
	if err != nil || m.Window != 0 || m.L3.Ways != 8 || m.L3.Latency != 27 || m.L2.Size != 256<<10 {
		t.Errorf("got %+v, %v", m, err)
	}
	m, err = machine("{preset: skylake, l3: null}")
	if err != nil || m.L3 != nil {
		t.Errorf("null leaves the L3 %+v, %v", m.L3, err)
	}
	m, err = machine("{l3: {size: 4MiB}}")
	if err != nil || m.L3.Ways != 16 || m.L3.Latency != 30 {
		t.Errorf("an L3 of its own has %+v, %v", m.L3, err)
	}
	_, err = machine("{preset: pi2}")
	if err == nil || !strings.Contains(err.Error(), `f:2: machine.preset: unknown preset "pi2"`) {
		t.Errorf("got %v", err)
	}
}
