package importer

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/number"
)

// ambiguousNumber matches a number such as 1,500 or 1.500, which is either one and a half or fifteen hundred.
var ambiguousNumber = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)

// findDecimalMark looks for a number that can be read in only one way.
func (t *tableReader) findDecimalMark() {
	for digits := range t.eachNumber {
		last := strings.LastIndexAny(digits, ".,")
		if last < 0 || ambiguousNumber.MatchString(digits) {
			continue
		}
		// A mark that stands twice groups digits, so the other is the decimal one.
		isComma := digits[last] == ','
		isRepeated := strings.IndexByte(digits, digits[last]) < last
		if isComma != isRepeated {
			t.decimal = "comma"
		} else {
			t.decimal = "point"
		}
		return
	}
}

// eachNumber yields every cell that may have a decimal mark: the times and the weights.
func (t *tableReader) eachNumber(yield func(string) bool) {
	for digits := range t.eachTime {
		if !yield(digits) {
			return
		}
	}
	for _, r := range t.rows {
		if !yield(t.cell(r, "weight")) {
			return
		}
	}
}

var (
	swapMarks          = strings.NewReplacer(",", ".", ".", ",")
	errAmbiguousNumber = errors.New(
		"is ambiguous, as nothing in the file shows its decimal mark; give --decimal point or --decimal comma")
)

// number reads a number with the table's decimal mark.
func (t *tableReader) number(text string) (*big.Rat, error) {
	switch {
	// Where commas separate the cells, a point is decimal.
	case t.decimal == "" && ambiguousNumber.MatchString(text) && (t.delimiter != ',' || strings.Contains(text, ",")):
		return nil, fmt.Errorf("%q %w", text, errAmbiguousNumber)
	case t.decimal == "comma" || t.decimal == "" && strings.Contains(text, ","):
		if value, err := number.Ratio(swapMarks.Replace(text)); err == nil {
			return value, nil
		}
		return nil, fmt.Errorf("%q is not a number with a decimal comma, as this file's others are", text)
	}
	return number.Ratio(text)
}
