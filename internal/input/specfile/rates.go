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

// A rate stands where a budget counts lines. It is converted once the line and the regulator's period are known.
type rate struct {
	given *document.Node
	into  reflect.Value
	key   keys.Key
	path  string
}

var bytesIn = map[string]int64{"B": 1, "kB": 1e3, "KB": 1e3, "MB": 1e6, "GB": 1e9, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30}

// deferRate reports whether a value is a rate in a budget.
func (d *decoder) deferRate(n *document.Node, into reflect.Value, key keys.Key, path string) bool {
	if into.Type() != reflect.TypeFor[units.Lines]() || !strings.Contains(path, "budgets") || !strings.HasSuffix(number.Tidy(n.Text), "/s") {
		return false
	}
	d.rates = append(d.rates, rate{n, into, key, path})
	return true
}

func (d *decoder) convertRates(m *arch.Machine) {
	for _, r := range d.rates {
		if m.Regulator == nil {
			return // a preset's, which was taken away
		}
		if err := r.convert(m.Line, m.Regulator.Period); err != nil {
			spoil(r.into)
			d.problems.AddAt(r.given.Place, r.path, "%v", err)
		}
	}
}

// convert rounds down to whole lines, as MemGuard does.
func (r rate) convert(line units.Bytes, period units.Duration) error {
	text := strings.TrimSuffix(number.Tidy(r.given.Text), "/s")
	digits := strings.TrimRightFunc(text, unicode.IsLetter)
	factor, isKnown := bytesIn[text[len(digits):]]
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
