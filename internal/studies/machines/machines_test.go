package machines

import (
	"math"
	"testing"
)

func TestThePresetsStayCloseToTheMeasurements(t *testing.T) {
	result, err := Compare(t.Context(), func() {})
	if err != nil {
		t.Fatal(err)
	}
	// These limit the mean relative error.
	limits := map[string]float64{
		"latency": 0.07, "small pages": 0.07, "two reads": 0.15, "chains": 0.15, "bandwidth": 0.15,
		"victim alone": 0.15, "interference": 0.3,
	}
	// docs/validation.md gives the causes of these larger errors.
	wider := map[string]float64{
		"pi5 small pages": 0.11, "pi5 two reads": 0.5, "pi3 chains": 0.28, "pi3 bandwidth": 0.16,
	}
	for _, c := range result.Comparisons {
		limit := max(limits[c.Name], wider[c.Preset+" "+c.Name])
		if c.Preset == "sesc" && c.WorstError > 0.15 || limit > 0 && c.MeanError > limit {
			t.Errorf("%s, %s: off by %.3f on average and %.3f at worst", c.Preset, c.Name, c.MeanError, c.WorstError)
		}
		for _, r := range c.Rows {
			if ratio := r.Ours / *r.Measured; c.Name == "interference" && (ratio < 0.5 || ratio > 2) {
				t.Errorf("%s, %s: a slowdown of %.2f, and %.2f on the board", c.Preset, r.Case, r.Ours, *r.Measured)
			}
		}
	}
}

func TestErrorsAreOverTheMeasuredRows(t *testing.T) {
	c := Comparison{Rows: []Row{{Measured: new(10.0), Ours: 11}, {Measured: new(10.0), Ours: 7}, {Ours: 99}}}
	c.setErrors()
	if math.Abs(c.MeanError-0.2) > 1e-9 || math.Abs(c.WorstError-0.3) > 1e-9 || c.Rows[2].Error != nil {
		t.Errorf("got %+v", c)
	}
}
