package number

import (
	"fmt"
	"strings"
	"testing"
)

// check reads each text of values and compares the printed value, and each text of refusals and looks for
// the cause in the error.
func check[T any](t *testing.T, read func(string) (T, error), values, refusals map[string]string) {
	t.Helper()
	for text, want := range values {
		if got, err := read(text); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%q: got %v, %v; want %s", text, got, err, want)
		}
	}
	for text, cause := range refusals {
		if got, err := read(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, %v; want an error with %q", text, got, err, cause)
		}
	}
}

func TestInt(t *testing.T) {
	values := map[string]string{
		"0": "0", "\u00a042": "42", "\u22127": "-7", "0x1F": "31", "1.5e3": "1500",
		"15,000": "15000", "15'000": "15000", "15\u202f000": "15000", "1_000_000": "1000000",
		"9223372036854775807": "9223372036854775807",
	}
	refusals := map[string]string{
		"": "not a number", "ten": "not a number", "1e100": "not a number", "1/2": "not a number",
		"1.5": "not a whole number", "1.000": "write 1000", "1,5": "decimal point (1.5)", "010": "octal",
		"9223372036854775808":   "too large",
		strings.Repeat("1", 65): "too long",
	}
	check(t, Int, values, refusals)
}

func TestRatioIsExact(t *testing.T) {
	values := map[string]string{"0.1": "1/10", "25%": "1/4", "2 / 6": "1/3", "1.5/0.5": "3/1"}
	refusals := map[string]string{"1/0": "divides by zero", "1/2/3": "not a number", "5%/2": "not a number"}
	check(t, Ratio, values, refusals)
}

func TestFloat(t *testing.T) {
	values := map[string]string{".5": "0.5", "1.000": "1", "1,500.5": "1500.5", "1,500,000": "1.5e+06", "1/8": "0.125"}
	refusals := map[string]string{"1,500": "write 1.500 or 1500", "NaN": "not a number", "inf": "not a number"}
	check(t, Float, values, refusals)
}
