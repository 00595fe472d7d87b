package trace

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/units"
)

// A dialect is one of the text formats, which all have a label, an address in
// hex and perhaps a size on each line.
type dialect struct {
	name, form string
	ops        [256]Op // by label
	addrColumn int     // where tools start the address
	separator  byte    // between address and size; 0 if there is no size
	sizeBase   int
}

func labels(ops map[byte]Op) (table [256]Op) {
	for label, op := range ops {
		table[label], table[strings.ToUpper(string(label))[0]] = op, op
	}
	return table
}

var dialects = map[string]*dialect{
	"lackey": {
		name: "Lackey", form: "I|L|S|M address,size", addrColumn: 3, separator: ',', sizeBase: 10,
		ops: labels(map[byte]Op{'i': Fetch, 'l': Read, 's': Write, 'm': Modify}),
	},
	"din": {
		name: "din", form: "0-5 address", addrColumn: 2,
		ops: labels(map[byte]Op{'0': Read, '1': Write, '2': Fetch, '3': Read, '4': CopyBack, '5': Invalidate}),
	},
	"xdin": {
		name: "extended din", form: "r|w|i|m|c|v address size", addrColumn: 2, separator: ' ', sizeBase: 16,
		ops: labels(map[byte]Op{'r': Read, 'w': Write, 'i': Fetch, 'm': Read, 'c': CopyBack, 'v': Invalidate}),
	},
}

const (
	dinSize = 4
	// largestAccess is Dinero's limit, and keeps one record's work small.
	largestAccess = math.MaxUint16
)

// content returns a line without its comment, or "" if it is not a record.
func content(line string) string {
	line, _, _ = strings.Cut(line, "#")
	line = strings.TrimSpace(line)
	// Valgrind's messages, and Lackey's superblock markers.
	for _, prefix := range []string{"==", "--", "**", "SB ", "//"} {
		if strings.HasPrefix(line, prefix) {
			return ""
		}
	}
	return line
}

// guessDialect goes by the first record.
func guessDialect(line string) *dialect {
	switch label := line[0]; {
	case dialects["din"].ops[label] != 0:
		return dialects["din"]
	case strings.Contains(line, ",") && len(strings.Fields(strings.ReplaceAll(line, ",", " "))) <= 3, label == 'L', label == 'S':
		return dialects["lackey"]
	case dialects["xdin"].ops[label] != 0:
		return dialects["xdin"]
	}
	return nil
}

// record reads a line's content in any spelling that the format allows.
// Dinero's formats ignore trailing text.
func (d *dialect) record(line string) (Record, error) {
	wanted := 3
	if d.separator == 0 {
		wanted = 2
	} else {
		line = strings.Replace(line, string(d.separator), " ", 1)
	}
	fields := strings.Fields(line)
	switch {
	case len(fields) == 0 || len(fields[0]) != 1 || d.ops[fields[0][0]] == 0:
		return Record{}, errors.New("the label is unknown")
	case len(fields) < wanted:
		return Record{}, errors.New("the record is cut off")
	case len(fields) > wanted && d.separator == ',':
		return Record{}, errors.New("text follows the size")
	}
	addr, err := unsigned(fields[1], 16)
	if err != nil {
		return Record{}, errors.New("the address is not a hexadecimal number of up to 64 bits")
	}
	op := d.ops[fields[0][0]]
	if d.separator == 0 {
		return Record{units.Addr(addr &^ (dinSize - 1)), dinSize, op}, nil
	}
	size, err := unsigned(fields[2], d.sizeBase)
	switch {
	case err != nil || size > largestAccess:
		return Record{}, fmt.Errorf("the size is not a number in base %d of up to %d bytes", d.sizeBase, largestAccess)
	case size == 0 && op < CopyBack:
		return Record{}, errors.New("the size is 0")
	case size > 0 && addr+size-1 < addr:
		return Record{}, errors.New("the access runs past the last address")
	}
	return Record{units.Addr(addr), uint32(size), op}, nil
}

func unsigned(digits string, base int) (uint64, error) {
	if base == 16 && len(digits) > 2 && strings.EqualFold(digits[:2], "0x") {
		digits = digits[2:]
	}
	return strconv.ParseUint(digits, base, 64)
}
