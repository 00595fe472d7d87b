package trace

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A role is what one column of a text trace holds.
type role uint8

const (
	skipColumn role = iota
	coreColumn
	opColumn
	addrColumn
	sizeColumn
	ipColumn
	gapColumn
	// writeBackColumn is an address that is written after the line's own access.
	writeBackColumn
)

// roleNames are those that a user can list.
var roleNames = []string{"skip", "core", "op", "addr", "size", "ip", "gap"}

// A column's numbers are in its base, unless they start with 0x.
type column struct {
	role role
	base uint64
}

// parseColumns reads a list such as "core,op,addr:dec".
func parseColumns(list string) ([]column, error) {
	var columns []column
	for entry := range strings.SplitSeq(strings.ToLower(list), ",") {
		name, base, _ := strings.Cut(strings.TrimSpace(entry), ":")
		i := slices.Index(roleNames, name)
		if i < 0 {
			return nil, fmt.Errorf("unknown column %q; %s", name, fault.Suggest(name, roleNames))
		}
		c := column{role: role(i), base: 10}
		switch {
		case c.role != skipColumn && has(columns, c.role):
			return nil, fmt.Errorf("the column %s is listed twice", name)
		case base != "" && base != "dec" && base != "hex":
			return nil, fmt.Errorf("%q: a column's base is dec or hex", entry)
		case base == "hex", base == "" && (c.role == addrColumn || c.role == ipColumn):
			c.base = 16
		}
		columns = append(columns, c)
	}
	if !has(columns, addrColumn) {
		return nil, errors.New("the columns lack addr")
	}
	return columns, nil
}

func has(columns []column, r role) bool {
	return slices.ContainsFunc(columns, func(c column) bool { return c.role == r })
}

var separators = [256]bool{' ': true, '\t': true, '\v': true, '\f': true, ',': true, ';': true, ':': true, '(': true, ')': true}

// cutField returns the first field of a line, which is empty if there is none.
func cutField(line []byte) (field, rest []byte) {
	start := 0
	for start < len(line) && separators[line[start]] {
		start++
	}
	end := start
	for end < len(line) && !separators[line[end]] {
		end++
	}
	return line[start:end], line[end:]
}

func fieldsOf(line []byte) (fields [][]byte) {
	for field, rest := cutField(line); len(field) > 0; field, rest = cutField(rest) {
		fields = append(fields, field)
	}
	return fields
}

// digitValues is 16 for what is no hexadecimal digit.
var digitValues = func() (values [256]uint8) {
	for c := range values {
		value, err := strconv.ParseUint(string(rune(c)), 16, 8)
		if err != nil {
			value = 16
		}
		values[c] = uint8(value)
	}
	return values
}()

func hasHexPrefix(field []byte) bool {
	return len(field) > 2 && field[0] == '0' && field[1]|0x20 == 'x'
}

// unsigned is strconv.ParseUint without the string, which would be allocated for each field.
func unsigned(field []byte, base uint64) (value uint64, ok bool) {
	if hasHexPrefix(field) {
		field, base = field[2:], 16
	}
	for _, c := range field {
		digit := uint64(digitValues[c])
		overflow, shifted := bits.Mul64(value, base)
		value = shifted + digit
		if digit >= base || overflow != 0 || value < shifted {
			return 0, false
		}
	}
	return value, len(field) > 0
}
