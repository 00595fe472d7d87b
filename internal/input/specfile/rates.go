package specfile

import (
	"fmt"
	"math/big"
	"reflect"
	"strings"
	"unicode"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/units"
)

// A pendingRate is a bandwidth, such as 500MB/s, in a regulator's budget, which counts cache lines. It is converted
// once the line size and the regulator's period are known.
type pendingRate struct {
	given *document.Node
	into  reflect.Value
	key   keys.Key
	path  string
}

var bytesPerUnit = map[string]int64{
	"B": 1, "kB": 1e3, "KB": 1e3, "MB": 1e6, "GB": 1e9,
	"KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30,
}

// isBudgetRate reports whether a value is a bandwidth in a regulator's budget.
func isBudgetRate(n *document.Node, into reflect.Value, path string) bool {
	isBudget := into.Type() == reflect.TypeFor[units.Lines]() && strings.Contains(path, "budgets")
	return isBudget && strings.HasSuffix(number.Tidy(n.Text), "/s")
}

func (d *decoder) convertRates(m *arch.Machine) {
	for _, r := range d.rates {
		if m.Regulator == nil {
			return // the rates were a preset's, and the file has removed its regulator
		}
		if err := r.convert(m.Line, m.Regulator.Period); err != nil {
			invalidate(r.into)
			d.problems.AddAt(r.given.Place, r.path, "%v", err)
		}
	}
}

// convert stores the number of lines in one period. It rounds down, as MemGuard does.
func (r pendingRate) convert(line units.Bytes, period units.Duration) error {
	text := strings.TrimSuffix(number.Tidy(r.given.Text), "/s")
	digits := strings.TrimRightFunc(text, unicode.IsLetter)
	factor, isKnown := bytesPerUnit[text[len(digits):]]
	if !isKnown || digits == "" {
		return fmt.Errorf("%q is not a rate; write for example 500MB/s or 1.5GiB/s", r.given.Text)
	}
	lines, err := number.Exact(digits)
	if err != nil {
		return err
	}
	lines.Mul(lines, big.NewRat(factor, max(1, int64(line))))
	lines.Mul(lines, big.NewRat(int64(period), int64(units.Second)))
	whole := new(big.Int).Quo(lines.Num(), lines.Denom())
	switch {
	case whole.Sign() <= 0:
		return fmt.Errorf("%s is less than one line in the regulator's period of %v", r.given.Text, period)
	case !whole.IsInt64():
		return fmt.Errorf("%s is too large", r.given.Text)
	}
	r.into.SetInt(whole.Int64())
	return r.key.Check(r.into)
}
