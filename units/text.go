package units

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spreadsim/spreadsim/internal/base/number"
)

// A unit is a multiple of a quantity's smallest unit. Its first spelling is the one that is printed.
type unit struct {
	factor    int64
	spellings []string
}

// A scale lists the units of one quantity, largest first. The three strings are for messages.
type scale struct {
	quantity, smallest, example string
	units                       []unit
}

var (
	sizes = scale{"size", "bytes", "64, 16KiB or 1.5MiB", []unit{
		{1 << 40, []string{"TiB", "T", "TB"}},
		{1 << 30, []string{"GiB", "G", "GB"}},
		{1 << 20, []string{"MiB", "M", "MB"}},
		{1 << 10, []string{"KiB", "K", "KB"}},
		{1, []string{"B", "", "byte", "bytes"}},
	}}
	rates = scale{"clock rate", "hertz", "5GHz or 800MHz", []unit{
		{1e9, []string{"GHz"}}, {1e6, []string{"MHz"}}, {1e3, []string{"kHz"}}, {1, []string{"Hz"}},
	}}
	times = scale{"time", "nanoseconds", "0.75ms or 750us", []unit{
		{1e9, []string{"s", "sec"}},
		{1e6, []string{"ms", "msec"}},
		{1e3, []string{"us", "µs", "usec"}},
		{1, []string{"ns"}},
	}}
)

// format writes a value in the largest unit of which it is a whole number.
func (s scale) format(value int64) string {
	chosen := s.units[len(s.units)-1]
	for _, u := range s.units {
		if value != 0 && value%u.factor == 0 {
			chosen = u
			break
		}
	}
	return strconv.FormatInt(value/chosen.factor, 10) + chosen.spellings[0]
}

// hexadecimal matches such a number at the start of a text, with all its digits.
var hexadecimal = regexp.MustCompile(`^0[xX][0-9a-fA-F]+`)

// splitUnit returns a text's number and the letters after it. A hexadecimal number keeps every letter that can be one
// of its digits, so 0x40B is 1,035.
func splitUnit(text string) (digits, suffix string) {
	digits = strings.TrimRightFunc(text, unicode.IsLetter)
	// The b that starts this word is no digit.
	withoutWord := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(text), "bytes"), "byte")
	length := max(len(digits), len(hexadecimal.FindString(withoutWord)))
	return text[:length], text[length:]
}

// parse reads a number and one of the scale's units. The result must be a whole number of the smallest unit.
func parse[T ~int64](s scale, raw []byte, into *T) error {
	text := number.Tidy(string(raw))
	digits, suffix := splitUnit(text)
	i := slices.IndexFunc(s.units, func(u unit) bool {
		return slices.ContainsFunc(u.spellings, func(name string) bool { return strings.EqualFold(name, suffix) })
	})
	switch {
	case i < 0 && suffix == "" && digits != "":
		return fmt.Errorf("%q is ambiguous without a unit; write for example %s", text, s.example)
	case i < 0 || digits == "" || strings.ContainsAny(strings.TrimLeft(digits, "-"), "KMGkmg"):
		return fmt.Errorf("%q is not a %s; write for example %s", text, s.quantity, s.example)
	}
	if s.units[i].factor == 1 {
		whole, err := number.Int(digits)
		*into = T(whole)
		return err
	}
	value, err := number.Exact(digits)
	if err != nil {
		return err
	}
	value.Mul(value, big.NewRat(s.units[i].factor, 1))
	switch {
	case !value.IsInt():
		return fmt.Errorf("%q is not a whole number of %s", text, s.smallest)
	case !value.Num().IsInt64():
		return fmt.Errorf("%q is too large", text)
	}
	*into = T(value.Num().Int64())
	return nil
}

// String uses the largest unit that needs no rounding, such as "1536KiB".
func (b Bytes) String() string { return sizes.format(int64(b)) }

// MarshalText writes what String returns.
func (b Bytes) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText reads sizes such as "64", "2048K", "2 MB" and "1.5MiB".
func (b *Bytes) UnmarshalText(text []byte) error { return parse(sizes, text, b) }

// String uses the largest unit that needs no rounding, such as "2400MHz".
func (h Hertz) String() string { return rates.format(int64(h)) }

// MarshalText writes what String returns.
func (h Hertz) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// UnmarshalText reads rates such as "5GHz" and "800 MHz".
func (h *Hertz) UnmarshalText(text []byte) error { return parse(rates, text, h) }

// String uses the largest unit that needs no rounding, such as "750us".
func (d Duration) String() string { return times.format(int64(d)) }

// MarshalText writes what String returns.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads times such as "0.75ms" and "750us".
func (d *Duration) UnmarshalText(text []byte) error { return parse(times, text, d) }

var instructionCounts = scale{"number of instructions", "instructions", "5000, 50M or 1.5G", []unit{
	{1e12, []string{"T"}}, {1e9, []string{"G", "B"}}, {1e6, []string{"M"}}, {1e3, []string{"K"}}, {1, []string{""}},
}}

// String uses the largest unit that needs no rounding, such as "1500M".
func (n Instructions) String() string { return instructionCounts.format(int64(n)) }

// MarshalText writes what String returns.
func (n Instructions) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// UnmarshalText reads counts such as "5000", "50M" and "1.5G".
func (n *Instructions) UnmarshalText(text []byte) error { return parse(instructionCounts, text, n) }
