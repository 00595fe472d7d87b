package study

import (
	"fmt"
	"testing"

	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

func init() {
	type dials struct {
		Dial  int         `json:"dial" range:"1..8"`
		Table units.Bytes `json:"table"`
	}
	memhier.RegisterPolicy("dialled", dials{Dial: 2}, func(memhier.Cache, dials) memhier.Policy { return nil })
}

func TestAParameterVaries(t *testing.T) {
	const idle = "[machine.l3.parameters.dial varies, but has no effect without machine.l3.policy: dialled]"
	for _, c := range []struct{ policies, vary, labels, warnings string }{
		{"lru,dialled", ".dial=1..4", "[1 2 3 4]", "[]"},
		{"lru,fifo", ".dial=1..2", "[1 2]", idle},
		{"dialled,lru", ".table=512..2048", "[512B 1KiB 2KiB]", "[]"},
		{"dialled", "={dial: 1},{dial: 3}", "[{dial: 1} {dial: 3}]", "[]"},
	} {
		flags := Flags{Vary: []string{"machine.l3.parameters" + c.vary, "machine.l3.policy=" + c.policies}}
		s, err := load(experiment, flags)
		if err != nil {
			t.Fatal(err)
		}
		if fmt.Sprint(s.Grid[0].Labels) != c.labels || fmt.Sprint(s.Warnings()) != c.warnings {
			t.Errorf("%s: got %v and %v", c.vary, s.Grid[0].Labels, s.Warnings())
		}
	}
}
