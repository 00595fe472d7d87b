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

// A columnRole is what one column of a text trace holds.
type columnRole uint8

const (
	skipColumn columnRole = iota
	coreColumn
	opColumn
	addrColumn
	sizeColumn
	ipColumn
	gapColumn
	// writeBackColumn is an address that is written after the line's own access.
	writeBackColumn
)

// roleNames are the names of the roles that a user can list, in the order of their values.
var roleNames = []string{"skip", "core", "op", "addr", "size", "ip", "gap"}

// A column is one column of a text trace. Its numbers are in its base, unless they start with 0x.
type column struct {
	role columnRole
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
		c := column{role: columnRole(i), base: 10}
		switch {
		case c.role != skipColumn && hasColumn(columns, c.role):
			return nil, fmt.Errorf("the column %s is listed twice", name)
		case base != "" && base != "dec" && base != "hex":
			return nil, fmt.Errorf("%q: a column's base is dec or hex", entry)
		case base == "hex", base == "" && (c.role == addrColumn || c.role == ipColumn):
			c.base = 16
		}
		columns = append(columns, c)
	}
	if !hasColumn(columns, addrColumn) {
		return nil, errors.New("the columns lack addr")
	}
	return columns, nil
}

func hasColumn(columns []column, r columnRole) bool {
	return slices.ContainsFunc(columns, func(c column) bool { return c.role == r })
}

var separators = [256]bool{
	' ': true, '\t': true, '\v': true, '\f': true, ',': true, ';': true, ':': true, '(': true, ')': true,
}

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

// digitValues holds the value of each hexadecimal digit, and 16 for any other byte.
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

func isDecimal(field []byte) bool {
	return !slices.ContainsFunc(field, func(c byte) bool { return digitValues[c] > 9 })
}

func hasHexPrefix(field []byte) bool {
	return len(field) > 2 && field[0] == '0' && field[1]|0x20 == 'x'
}

// parseUint is strconv.ParseUint for bytes, which saves allocating a string for each field.
func parseUint(field []byte, base uint64) (value uint64, ok bool) {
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
