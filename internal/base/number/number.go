// Package number reads numbers as people type them, exactly, and refuses
// spellings that could mean two things.
package number

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
)

var (
	decimal     = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?$`)
	hexadecimal = regexp.MustCompile(`^0[xX][0-9a-fA-F]+$`)
	grouped     = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d+)?$`)
	dotGrouped  = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+$`)
	leadingZero = regexp.MustCompile(`^[+-]?0\d+$`)
	comma       = regexp.MustCompile(`^[+-]?\d+,\d+$`)
	underscores = regexp.MustCompile(`(\d)_(\d)`)
	separators  = strings.NewReplacer(",", "", "'", "", " ", "")
	typographic = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2212", "-", "\u2019", "'")
)

// longest is the most bytes that a number may have. It keeps arbitrary-precision arithmetic cheap.
const longest = 64

// Tidy replaces typographic spaces and signs with plain ones, and trims.
func Tidy(text string) string { return strings.TrimSpace(typographic.Replace(text)) }

// Exact reads a decimal or hexadecimal number, with optional digit grouping.
func Exact(text string) (*big.Rat, error) {
	if len(text) > longest {
		return nil, fmt.Errorf("%.20q... is too long for a number", text)
	}
	digits := underscores.ReplaceAllString(Tidy(text), "$1$2")
	switch {
	case grouped.MatchString(digits):
		digits = separators.Replace(digits)
	case comma.MatchString(digits):
		return nil, fmt.Errorf("%q is ambiguous: write a decimal point (%s), or group digits in threes",
			text, strings.Replace(digits, ",", ".", 1))
	case leadingZero.MatchString(digits):
		return nil, fmt.Errorf("%q is ambiguous: a leading zero may mean octal, or a number split at a comma "+
			"(in a list, write 15000 or 15_000)", text)
	}
	if decimal.MatchString(digits) || hexadecimal.MatchString(digits) {
		if value, ok := new(big.Rat).SetString(digits); ok {
			return value, nil
		}
	}
	return nil, fmt.Errorf("%q is not a number", text)
}

// Whole reads a whole number of any size.
func Whole(text string) (*big.Int, error) {
	if digits := Tidy(text); dotGrouped.MatchString(digits) {
		return nil, fmt.Errorf("%q is ambiguous: the point may be decimal or group thousands; write %s if it groups",
			text, strings.ReplaceAll(digits, ".", ""))
	}
	value, err := Exact(text)
	if err != nil {
		return nil, err
	}
	if !value.IsInt() {
		return nil, fmt.Errorf("%q is not a whole number", text)
	}
	return value.Num(), nil
}

// Int reads a whole number that fits 64 bits.
func Int(text string) (int64, error) {
	value, err := Whole(text)
	if err != nil {
		return 0, err
	}
	if !value.IsInt64() {
		return 0, fmt.Errorf("%q is too large", text)
	}
	return value.Int64(), nil
}

// Ratio reads a number, a percentage such as 25%, or a fraction such as 1/4.
func Ratio(text string) (*big.Rat, error) {
	top, bottom, isFraction := strings.Cut(Tidy(text), "/")
	if percent, ok := strings.CutSuffix(top, "%"); ok && !isFraction {
		top, bottom = percent, "100"
		isFraction = true
	}
	if !isFraction {
		return Exact(top)
	}
	value, topErr := Exact(top)
	divisor, bottomErr := Exact(bottom)
	if topErr != nil || bottomErr != nil {
		return nil, fmt.Errorf("%.64q is not a number, a percentage or a fraction of two numbers", text)
	}
	if divisor.Sign() == 0 {
		return nil, fmt.Errorf("%q divides by zero", text)
	}
	return value.Quo(value, divisor), nil
}

// Float reads what Ratio reads, and rounds it to the nearest float. It refuses a number such as 1,500,
// whose comma may be a decimal point.
func Float(text string) (float64, error) {
	digits := Tidy(text)
	if strings.Count(digits, ",") == 1 && grouped.MatchString(digits) && !strings.Contains(digits, ".") {
		return 0, fmt.Errorf("%q is ambiguous: write %s or %s", text,
			strings.Replace(digits, ",", ".", 1), separators.Replace(digits))
	}
	value, err := Ratio(text)
	if err != nil {
		return 0, err
	}
	nearest, _ := value.Float64()
	return nearest, nil
}
