package study

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

func load(text string, flags Flags) (*Study, error) {
	return Load(context.Background(), fstest.MapFS{
		"in/memory.yaml": {Data: []byte(text)},
		"in/base.yaml":   {Data: []byte(experiment)},
	}, "memory", flags)
}

const experiment = "seed: 7\ntasks: [{name: a, cost: 1, period: 4}]\n"

func TestValues(t *testing.T) {
	for vary, want := range map[string]string{
		"machine.l2.size=256KiB..2MiB":          "[256KiB 512KiB 1MiB 2MiB]",
		"machine.l2.size=1M .. 2M : 512K, 3 MB": "[1MiB 1536KiB 2MiB 3MiB]",
		"machine.line=32..128":                  "[32B 64B 128B]",
		"machine.cores=2..4":                    "[2 3 4]",
		"machine.cores=[1, 4..64*4]":            "[1 4 16 64]",
		"scheduler.quantum=250us..1ms":          "[250us 500us 1ms]",
		"scheduler.policy=PD²,G-EDF":            "[pd2 edf]",
		"scheduler.early_release=auto,0..1":     "[auto 0 1]",
		"workload.writes=0..0.3:0.1":            "[0 0.1 0.2 0.3]",
		`workload.window="15,000",20_000`:       "[15000 20000]",
		"workload={kind: zipf},{window: 5}":     "[{kind: zipf} {window: 5}]",
		"tasks.a.cost=1,2":                      "[1 2]",
		"tasks.a.arrivals=[0, 4],[1, 9]":        "[[0, 4] [1, 9]]",
		"name=../x..y,1..2/3":                   "[../x..y 1..2/3]",
	} {
		if s, err := load(experiment, Flags{Vary: []string{vary}}); err != nil || fmt.Sprint(s.Grid[0].Labels) != want {
			t.Errorf("%s: got %v, %v; want %s", vary, s, err, want)
		}
	}
}

func TestAStudyFileAndFlags(t *testing.T) {
	const file = `experiment: base
set: {quanta: 3}
vary:
  machine.cores: [1, 2]
  machine.l2.size: 1M..4M
  workload.hot: [0, 1]
seeds: 2
target_miss_ratio: 25%
`
	s, err := load(file, Flags{Vary: []string{"machine.cores=5,6"}, Set: []string{"workload.hot=9"}})
	if err != nil {
		t.Fatal(err)
	}
	spec, err := s.Point(9)
	got := fmt.Sprint(s.Grid.Points(), *s.TargetMissRatio,
		spec.Quanta, spec.Workload.Hot, spec.Machine.Cores, spec.Machine.L2.Size, spec.Seed, err)
	if got != "12 0.25 3 9 6 2MiB 8 <nil>" || s.Grid.Describe(9) != "machine.cores=6 machine.l2.size=2MiB seed=8" {
		t.Errorf("got %s at %s", got, s.Grid.Describe(9))
	}
	rest, project := s.Grid.Without(1)
	if got := rest.Describe(project(9)); got != "machine.cores=6 seed=8" {
		t.Errorf("without the size: %s", got)
	}
}

func TestEveryPointIsValidatedFirst(t *testing.T) {
	for vary, want := range map[string]string{
		"machine.l2.sise=1M": `--vary machine.l2.sise=1M: machine.l2.sise: unknown key; did you mean "size"?`,
		"machine.cores=1,65,x": "65 is outside the limits, 1 to 64\n" +
			`--vary machine.cores=1,65,x: machine.cores: "x" is not a number`,
		"tasks.a.period=9,4 tasks.a.cost=1,5":    "a cost of 5, above its period of 4",
		"machine.l2.ways=8,7":                    "(with machine.l2.ways=7)",
		"workload.window=15,000":                 "a number split at a comma",
		"machine.l2.size=1M,1024K":               "a value is listed twice",
		"machine.l2.size=4M..1M":                 "runs downwards",
		"workload.writes=0..0.5":                 "needs a step",
		"quanta=1..1e9":                          "more than the limit of 1000000 points",
		"quanta=1..2000 workload.window=1..2000": "more than the limit of 1000000 points",
		"quanta=1 quanta=2":                      "varied twice",
		"quanta=1,,2":                            "a value is empty",
		"quanta":                                 "expected KEY=A,B",
		"":                                       "nothing varies",
	} {
		_, err := load(experiment, Flags{Vary: strings.Fields(vary)})
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v\nwant %s", vary, err, want)
		}
	}
}

func FuzzStudy(f *testing.F) {
	f.Add("experiment: base\nvary: {machine.l2.size: 1M..2M}\nseeds: 2\n", "quanta=1..3:2")
	f.Add("experiment: {tasks: [{name: a, weight: 1/2}]}\nset: {quanta: 2}\nvary: {seed: [1, 2]}\n",
		"workload={hot: 1},{}")
	f.Fuzz(func(t *testing.T, text, vary string) {
		if manyDigits.MatchString(text + vary) {
			t.Skip("a large valid sweep is only slow")
		}
		s, err := load(text, Flags{Vary: []string{vary}})
		if err == nil {
			_, err = s.Point(s.Grid.Points() - 1)
		} else if errors.Is(err, fault.ErrInput) {
			return
		}
		if err != nil {
			t.Error(err)
		}
	})
}

var manyDigits = regexp.MustCompile(`\d{3}|\d[eE]\d`)
