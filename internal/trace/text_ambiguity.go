package trace

import (
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// A trace in one format is often valid in another too, where it means something else. A valid file must
// not be refused, so these checks of its first records only warn.

// ambiguities returns the signs that a sample is not meant to be read in this layout. If the user gave the
// layout, only the base of the addresses is still in question.
func (s sample) ambiguities(l *layout, guessed bool) (warnings []string) {
	if guessed {
		// If the columns seem to be others, the base of the addresses is beside the point.
		if warning := s.misreadColumns(l.name); warning != "" {
			return []string{warning}
		}
		if warning := s.assumedColumns(l.name); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	hexAddresses := slices.Index(l.columns, column{addrColumn, 16})
	isBaseCertain := strings.Contains(l.name, "addr:hex") || l.name == "lackey"
	if hexAddresses >= 0 && !isBaseCertain && s.looksDecimal(hexAddresses) {
		warnings = append(warnings, "its addresses are read as hexadecimal, but none has a letter; "+
			"if they are decimal, give --trace-columns "+l.withDecimalAddresses())
	}
	return warnings
}

// misreadColumns returns a warning if the sample's values do not fit the guessed format, or "".
func (s sample) misreadColumns(format string) string {
	switch format {
	case "din":
		return s.dinAmbiguity()
	case "xdin":
		return s.xdinAmbiguity()
	}
	return ""
}

// assumedColumns returns a warning if the guessed format ignores a column or has to assume its meaning, or "".
func (s sample) assumedColumns(format string) string {
	hasThirdField := func(fields [][]byte) bool { return len(fields) > 2 }
	fourthIsNoSize := func(fields [][]byte) bool { return len(fields) > 3 && !isDecimal(fields[3]) }
	switch {
	case format == "pin" && slices.ContainsFunc(s, fourthIsNoSize):
		return "text after an address is not read; --trace-columns names more columns, as in ip,op,addr,skip,core"
	case format == "core-rw":
		return "the first column is taken for the core; " +
			"if it counts other instructions, give --trace-columns gap,op,addr, and if cycles, skip,op,addr"
	case format == "usimm":
		return "the first column is taken to count other instructions; " +
			"if it is the core, give --trace-columns core,op,addr"
	case format == "rw" && slices.ContainsFunc(s, hasThirdField):
		return "text after an address is not read; --trace-columns names more columns"
	}
	return ""
}

// withDecimalAddresses returns the layout's required columns as a list, with the address in decimal.
func (l *layout) withDecimalAddresses() string {
	var names []string
	for _, c := range l.columns[:len(l.columns)-l.optional] {
		name := roleNames[c.role]
		if c.role == addrColumn {
			name += ":dec"
		}
		names = append(names, name)
	}
	return strings.Join(names, ",")
}

func (s sample) dinAmbiguity() string {
	lacksOperation := func(fields [][]byte) bool { return len(fields) < 3 || wordLabels.of(fields[2]) == 0 }
	// If the address is in the third column, the second holds a label or a gap, which is far smaller.
	second, third := s.values(1, ""), s.values(2, "")
	switch {
	case !slices.ContainsFunc(s, lacksOperation):
		return "its third column is not read, yet looks like the operation; " +
			"if so, give --trace-columns core,addr,op, with addr:dec if that is decimal"
	case 2*len(third) > len(s) && median(second) < 1<<12 && median(third) > median(second):
		return "its third column is not read, yet looks like the address; " +
			"if so, give --trace-columns, such as core,op,addr or op,gap,addr"
	case s.looksLikeRamulator():
		return "most of its labels are neither read, write nor fetch; " +
			"if each line is a gap and a decimal address, give --trace-format ramulator-cpu"
	case s.fetchesLookLikeGaps():
		return "label 2 is read as a fetch, yet looks like a count; " +
			"if it means cycles of computation, give --trace-format compute-gaps"
	}
	return ""
}

func (s sample) xdinAmbiguity() string {
	switch {
	case s.sizesLookLikeAddresses():
		return "its third column is read as a size, yet looks like the address; " +
			"if so, give --trace-columns op,size,addr, or op,skip,addr"
	case s.sizesLookLikeValues():
		return "its third column is read as a size, yet looks like a value, " +
			"so each line may become several accesses; if so, give --trace-columns op,addr,skip"
	case s.sizesLookDecimal():
		return "its sizes are hexadecimal in that format, so 16 means 22 bytes; " +
			"if they are decimal, give --trace-columns op,addr,size"
	case s.sizesLookLikeThreads():
		return "its third column is read as a size, yet looks like a thread's number; " +
			"if so, give --trace-columns op,addr,core"
	}
	return ""
}

// values returns a column's numbers, read as hexadecimal, from the lines with a label or, for "", from all.
func (s sample) values(column int, label string) (values []uint64) {
	for _, fields := range s {
		if column >= len(fields) || label != "" && string(fields[0]) != label {
			continue
		}
		if value, ok := parseUint(fields[column], 16); ok {
			values = append(values, value)
		}
	}
	return values
}

func median(values []uint64) uint64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// looksDecimal reports whether a column has only decimal digits, in so many different values that
// hexadecimal ones would show a letter.
func (s sample) looksDecimal(column int) bool {
	const enough = 20
	distinct := map[string]bool{}
	for _, fields := range s {
		if column >= len(fields) || !isDecimal(fields[column]) {
			return false
		}
		distinct[string(fields[column])] = true
	}
	return len(distinct) >= enough
}

// looksLikeRamulator reports whether all lines are two or three decimal numbers, and more than a quarter
// start with a number that is not a usual label.
func (s sample) looksLikeRamulator() bool {
	unusual := 0
	for _, fields := range s {
		if len(fields) < 2 || len(fields) > 3 || !isDecimal(slices.Concat(fields...)) {
			return false
		}
		if anyLabels.of(fields[0]) == 0 {
			unusual++
		}
	}
	return 4*unusual > len(s)
}

// fetchesLookLikeGaps reports whether din's label 2 seems to count instructions. Real fetches often follow
// each other, and mostly step forward by one instruction. Gaps do neither, and are smaller than addresses.
func (s sample) fetchesLookLikeGaps() bool {
	for i := 1; i < len(s); i++ {
		if string(s[i-1][0]) == "2" && string(s[i][0]) == "2" {
			return false
		}
	}
	fetches, steps := s.values(1, "2"), 0
	for i := 1; i < len(fetches); i++ {
		if fetches[i]-fetches[i-1]-1 <= recording.LongestInstruction {
			steps++
		}
	}
	data := append(s.values(1, "0"), s.values(1, "1")...)
	return len(fetches) > 1 && 3*steps < 2*(len(fetches)-1) && median(fetches) < min(1<<16, median(data))
}

// sizesLookDecimal reports whether no size has a letter, and some size is a power of two only in decimal.
func (s sample) sizesLookDecimal() bool {
	hasDecimalPower := false
	for _, fields := range s {
		if len(fields) <= 2 {
			continue
		}
		if !isDecimal(fields[2]) {
			return false
		}
		if slices.Contains([]string{"16", "32", "64", "128", "256", "512"}, string(fields[2])) {
			hasDecimalPower = true
		}
	}
	return hasDecimalPower
}

func (s sample) sizesLookLikeAddresses() bool {
	sizes := median(s.values(2, ""))
	return sizes > 256 && sizes > median(s.values(1, ""))
}

// sizesLookLikeValues reports whether most sizes are too long for an instruction, and not a power of two
// in either base.
func (s sample) sizesLookLikeValues() bool {
	decimalPowers := []uint64{0x16, 0x32, 0x64, 0x128, 0x256, 0x512}
	unusual := 0
	for _, size := range s.values(2, "") {
		isPowerOfTwo := size&(size-1) == 0 || slices.Contains(decimalPowers, size)
		if size > recording.LongestInstruction && !isPowerOfTwo {
			unusual++
		}
	}
	return 2*unusual > len(s)
}

// sizesLookLikeThreads reports whether more than one size in twenty is a small number that no load or store
// has for its size.
func (s sample) sizesLookLikeThreads() bool {
	unusual := 0
	for _, size := range s.values(2, "") {
		if size < 8 && size&(size-1) != 0 {
			unusual++
		}
	}
	// Instructions come in any size, so a trace with fetches proves nothing.
	fetches := len(s.values(1, "i")) + len(s.values(1, "I"))
	return 20*unusual > len(s) && fetches == 0
}
