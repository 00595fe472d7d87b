package render

import (
	"strings"
	"testing"
)

func TestTicksAreRound(t *testing.T) {
	for high, want := range map[float64]string{
		1:  "0.0 0.2 0.4 0.6 0.8 1.0",
		6:  "0 1 2 3 4 5 6",
		23: "0 5 10 15 20",
		31: "0 10 20 30",
	} {
		var labels []string
		for _, tick := range roundTicks(6)(0, high) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("up to %g: got %s, want %s", high, got, want)
		}
	}
}
