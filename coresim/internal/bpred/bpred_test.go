package bpred

import (
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/units"
)

func predictorNamed(name string) DirectionPredictor {
	return NewDirectionPredictor(&coresim.FrontEnd{Predictor: name, PredictorEntries: 1024})
}

// verdicts runs one branch through outcomes, T for taken and N for not. It returns a dot for each right prediction,
// and an x for each wrong one.
func verdicts(p DirectionPredictor, outcomes string) string {
	var text strings.Builder
	for _, outcome := range outcomes {
		if p.PredictAndUpdate(0x1000, outcome == 'T') {
			text.WriteByte('.')
		} else {
			text.WriteByte('x')
		}
	}
	return text.String()
}

func TestABimodalPredictorIsATwoBitCounter(t *testing.T) {
	// The counter starts at weakly not taken. Once it is saturated, it takes two outcomes to change its mind.
	const outcomes, want = "TTTTNTNNNNTTT", "x...x.xx..xx."
	if got := verdicts(predictorNamed("bimodal"), outcomes); got != want {
		t.Errorf("%s gives %s, want %s", outcomes, got, want)
	}
}

func TestALoopsExitIsLearnedIfTheHistoryIsLongEnough(t *testing.T) {
	const loops = 10
	for _, tt := range []struct {
		predictor          string
		iterations, missed int
	}{
		{"bimodal", 4, loops},
		// With 1,024 entries, gshare has 10 outcomes of history. TAGE has 64.
		{"gshare", 11, 0},
		// The last two branches have the same history, so their counter swings between its weak states.
		{"gshare", 12, 2 * loops},
		{"tage", 60, 0},
		{"tage", 100, loops},
		{"perfect", 100, 0},
	} {
		p := predictorNamed(tt.predictor)
		loop := strings.Repeat("T", tt.iterations-1) + "N"
		verdicts(p, strings.Repeat(loop, 50))
		if got := strings.Count(verdicts(p, strings.Repeat(loop, loops)), "x"); got != tt.missed {
			t.Errorf("%s, %d iterations: %d mispredictions, want %d", tt.predictor, tt.iterations, got, tt.missed)
		}
	}
}

// lastOutcome predicts that a branch does what the last one did.
type lastOutcome struct{ taken bool }

func (l *lastOutcome) Predict(units.Addr) bool { return l.taken }

func (l *lastOutcome) Update(_ units.Addr, taken bool) { l.taken = taken }

func TestACustomPredictorIsAskedBeforeItIsTold(t *testing.T) {
	frontEnd := coresim.FrontEnd{Predictor: "perfect", Custom: func() coresim.Predictor { return new(lastOutcome) }}
	if got := verdicts(NewDirectionPredictor(&frontEnd), "NTTNT"); got != ".x.xx" {
		t.Errorf("got %s, want .x.xx", got)
	}
}

func TestTheBTBLearnsATargetThatDependsOnThePath(t *testing.T) {
	btb := NewIndirectBTB(512)
	if btb.PredictAndUpdate(0x1000, 0x2000) {
		t.Error("an empty BTB knew a target")
	}
	for round := range 200 {
		// The conditional branch before the jump decides on its target.
		taken := round%3 == 0
		target := units.Addr(0x2000)
		if taken {
			target = 0x3000
		}
		btb.AddToPath(taken)
		if wasRight := btb.PredictAndUpdate(0x1000, target); !wasRight && round >= 100 {
			t.Fatalf("round %d is still mispredicted", round)
		}
	}
}

func TestAFullReturnStackLosesItsOldestCall(t *testing.T) {
	stack := NewReturnStack(2)
	for _, call := range []units.Addr{0x1000, 0x2000, 0x3000} {
		stack.Push(call)
	}
	got := [3]bool{stack.Pop(0x3004), stack.Pop(0x2004), stack.Pop(0x1004)}
	if want := [3]bool{true, true, false}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAReturnMustGoToJustAfterItsCall(t *testing.T) {
	// An instruction has from 1 to 15 bytes.
	isPredicted := map[units.Addr]bool{0xfff: false, 0x1000: false, 0x1001: true, 0x100f: true, 0x1010: false}
	for target, want := range isPredicted {
		stack := NewReturnStack(1)
		stack.Push(0x1000)
		if got := stack.Pop(target); got != want {
			t.Errorf("a return to %#x is predicted: %t, want %t", target, got, want)
		}
	}
}
