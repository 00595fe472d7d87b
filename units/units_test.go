package units

import (
	"encoding"
	"fmt"
	"strings"
	"testing"
)

func TestText(t *testing.T) {
	for _, tt := range []struct {
		into encoding.TextUnmarshaler
		want map[string]string // by text: how the value prints, or a part of the error
	}{
		{new(Bytes), map[string]string{
			"64": "64B", "2048K": "2MiB", "2 MB": "2MiB", "1.5MiB": "1536KiB", "16kb": "16KiB",
			"1,536 KiB": "1536KiB", "2\u00a0mib": "2MiB",
			"1,5MiB": "ambiguous", "1.024": "ambiguous", "0.3K": "not a whole number of bytes",
			"2XB": "not a size", "MiB": "not a size", "99999999T": "too large",
		}},
		{new(Hertz), map[string]string{"5GHz": "5GHz", "2.4 ghz": "2400MHz", "5": "ambiguous without a unit"}},
		{new(Duration), map[string]string{
			"0.75ms": "750us", "750 µs": "750us", "750μs": "750us", "1e3us": "1ms",
			"0,750ms": "ambiguous", "0.75": "ambiguous", "0.5ns": "whole number",
		}},
	} {
		for text, want := range tt.want {
			err := tt.into.UnmarshalText([]byte(text))
			if err == nil && fmt.Sprint(tt.into) != want || err != nil && !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, %v; want %s", text, tt.into, err, want)
			}
		}
	}
}

func TestCycles(t *testing.T) {
	if got := (5 * GHz).Cycles(750 * Microsecond); got != 3_750_000 {
		t.Errorf("got %d", got)
	}
	if got := (100 * GHz).Cycles(10 * Second); got != 1e12 {
		t.Errorf("the longest quantum has %d cycles", got)
	}
}
