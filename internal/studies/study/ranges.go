package study

import (
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/units"
)

// A valueRange is written LOW..HIGH, and then perhaps :STEP to add or *FACTOR to multiply.
type valueRange struct {
	low, high string
	operator  string // ":", "*" or ""
	step      string
}

var rangePattern = regexp.MustCompile(`^\s*(\d[^/]*?)\s*\.\.\s*(\d[^:*/]*?)\s*(?:([:*])\s*(\S.*))?$`)

func parseRange(text string) (r valueRange, ok bool) {
	parts := rangePattern.FindStringSubmatch(text)
	if parts == nil {
		return r, false
	}
	return valueRange{low: parts[1], high: parts[2], operator: parts[3], step: parts[4]}, true
}

// A rangeType reads and writes the values of a range: plain numbers, sizes, times or frequencies.
type rangeType struct {
	read    func(string) (*big.Rat, error)
	write   func(*big.Rat) string
	doubles bool // without a step, each value is twice the one before
}

type quantity[T any] interface {
	*T
	UnmarshalText([]byte) error
}

func unitRangeType[T interface {
	~int64
	fmt.Stringer
}, P quantity[T]]() rangeType {
	return rangeType{
		read: func(text string) (*big.Rat, error) {
			var value T
			err := P(&value).UnmarshalText([]byte(text))
			return big.NewRat(int64(value), 1), err
		},
		write: func(value *big.Rat) string {
			whole := new(big.Int).Quo(value.Num(), value.Denom())
			return T(whole.Int64()).String()
		},
		doubles: true,
	}
}

// rangeTypeOf goes by the key's type or, for a key that Lookup does not reach, by the units on the range's ends.
func rangeTypeOf(key, ends string) rangeType {
	var keyType reflect.Type
	if value, known := specfile.Lookup(arch.DefaultSpec(), key); known {
		keyType = value.Type()
	}
	endsInSeconds := strings.HasSuffix(ends, "s") && !strings.HasSuffix(ends, "bytes")
	switch {
	case keyType == reflect.TypeFor[units.Hertz]():
		return unitRangeType[units.Hertz]()
	case keyType == reflect.TypeFor[units.Duration](), endsInSeconds:
		return unitRangeType[units.Duration]()
	case keyType == reflect.TypeFor[units.Bytes](), strings.ContainsAny(ends, "KMGBkmgb"):
		return unitRangeType[units.Bytes]()
	}
	return rangeType{read: number.Ratio, write: func(value *big.Rat) string {
		if value.IsInt() {
			return value.RatString()
		}
		nearest, _ := value.Float64()
		return strconv.FormatFloat(nearest, 'g', -1, 64)
	}}
}

// values writes the range out. It refuses one that adds its way to more values than the limit.
func (r valueRange) values(t rangeType, limit int) (texts []string, err error) {
	if r.operator == "" && t.doubles {
		r.operator, r.step = "*", "2"
	}
	multiplies := r.operator == "*"
	one := big.NewRat(1, 1)
	low, lowErr := t.read(r.low)
	high, highErr := t.read(r.high)
	step := one
	if multiplies {
		step, err = number.Exact(r.step)
	} else if r.operator != "" {
		step, err = t.read(r.step)
	}
	if err := errors.Join(lowErr, highErr, err); err != nil {
		return nil, err
	}
	span := new(big.Rat).Sub(high, low)
	switch {
	case span.Sign() < 0:
		return nil, errors.New("it runs downwards")
	case step.Sign() <= 0 || multiplies && (low.Sign() == 0 || !step.IsInt() || step.Cmp(one) == 0):
		return nil, errors.New("a step must be above 0, and a factor a whole number above 1 that starts from above 0")
	case r.operator == "" && (!low.IsInt() || !high.IsInt()):
		return nil, errors.New("it needs a step, as in 0..0.5:0.1")
	case !multiplies && new(big.Rat).Quo(span, step).Cmp(big.NewRat(int64(limit), 1)) >= 0:
		return nil, fmt.Errorf("it has more than the limit of %d points", MostPoints)
	}
	for value := low; value.Cmp(high) <= 0; {
		texts = append(texts, t.write(value))
		if multiplies {
			value.Mul(value, step)
		} else {
			value.Add(value, step)
		}
	}
	return texts, nil
}
