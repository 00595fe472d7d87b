package trace

import (
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/recording"
)

// Several forms of trace are also valid as another, which they do not mean. A
// valid file must stay valid, so these checks of its first records only warn.

// doubts returns what speaks against reading a sample in this layout. If the user
// named the layout, only the base of the addresses is still in question.
func (s sample) doubts(l *layout, guessed bool) (doubts []string) {
	var doubt string
	switch {
	case !guessed:
	case l.name == "din":
		doubt = s.doubtDin()
	case l.name == "xdin" && s.sizesLookLikeAddresses():
		doubt = "its third column is read as a size, yet looks like the address; if so, give --trace-columns op,size,addr, or op,skip,addr"
	case l.name == "xdin" && s.sizesLookLikeValues():
		doubt = "its third column is read as a size, yet looks like a value, so each line may become several accesses; if so, give --trace-columns op,addr,skip"
	case l.name == "xdin" && s.sizesLookDecimal():
		doubt = "its sizes are hexadecimal in that format, so 16 means 22 bytes; if they are decimal, give --trace-columns op,addr,size"
	case l.name == "xdin" && s.sizesLookLikeThreads():
		doubt = "its third column is read as a size, yet looks like a thread's number; if so, give --trace-columns op,addr,core"
	case l.name == "pin" && slices.ContainsFunc(s, func(fields [][]byte) bool { return len(fields) > 3 && !isDecimal(fields[3]) }):
		doubts = append(doubts, "text after an address is not read; --trace-columns names more columns, as in ip,op,addr,skip,core")
	case l.name == "core-rw":
		doubts = append(doubts, "the first column is taken for the core; if it counts other instructions, give --trace-columns gap,op,addr, and if cycles, skip,op,addr")
	case l.name == "usimm":
		doubts = append(doubts, "the first column is taken to count other instructions; if it is the core, give --trace-columns core,op,addr")
	case l.name == "rw" && slices.ContainsFunc(s, func(fields [][]byte) bool { return len(fields) > 2 }):
		doubts = append(doubts, "text after an address is not read; --trace-columns names more columns")
	}
	if doubt != "" {
		return append(doubts, doubt)
	}
	at := slices.Index(l.columns, column{addrColumn, 16})
	if at >= 0 && !strings.Contains(l.name, "addr:hex") && l.name != "lackey" && s.looksDecimal(at) {
		doubts = append(doubts, "its addresses are read as hexadecimal, but none has a letter; if they are decimal, give --trace-columns "+l.withDecimalAddresses())
	}
	return doubts
}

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

func (s sample) doubtDin() string {
	// What din takes for an address is then a label or a gap, and far smaller than what follows.
	second, third := s.values(1, ""), s.values(2, "")
	switch {
	case !slices.ContainsFunc(s, func(fields [][]byte) bool { return len(fields) < 3 || wordLabels.of(fields[2]) == 0 }):
		return "its third column is not read, yet looks like the operation; if so, give --trace-columns core,addr,op, with addr:dec if that is decimal"
	case 2*len(third) > len(s) && median(second) < 1<<12 && median(third) > median(second):
		return "its third column is not read, yet looks like the address; if so, give --trace-columns, such as core,op,addr or op,gap,addr"
	case s.looksLikeRamulator():
		return "most of its labels are neither read, write nor fetch; if each line is a gap and a decimal address, give --trace-format ramulator-cpu"
	case s.fetchesLookLikeGaps():
		return "label 2 is read as a fetch, yet looks like a count; if it means cycles of computation, give --trace-format compute-gaps"
	}
	return ""
}

// values returns a column's numbers, from the lines with a given label or from all.
func (s sample) values(column int, label string) (values []uint64) {
	for _, fields := range s {
		if column >= len(fields) || label != "" && string(fields[0]) != label {
			continue
		}
		if value, ok := unsigned(fields[column], 16); ok {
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

func isDecimal(field []byte) bool {
	return !slices.ContainsFunc(field, func(c byte) bool { return digitValues[c] > 9 })
}

// looksDecimal wants enough different addresses that hexadecimal ones would show a letter.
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

// fetchesLookLikeGaps: real fetches often follow each other, and mostly step
// forward by an instruction. Gaps do neither, and are smaller than addresses.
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

// sizesLookDecimal finds sizes that are powers of two in decimal only.
func (s sample) sizesLookDecimal() bool {
	return slices.ContainsFunc(s, func(fields [][]byte) bool {
		return len(fields) > 2 && slices.Contains([]string{"16", "32", "64", "128", "256", "512"}, string(fields[2]))
	}) && !slices.ContainsFunc(s, func(fields [][]byte) bool { return len(fields) > 2 && !isDecimal(fields[2]) })
}

func (s sample) sizesLookLikeAddresses() bool {
	sizes := median(s.values(2, ""))
	return sizes > 256 && sizes > median(s.values(1, ""))
}

// sizesLookLikeValues finds many that are too long for an instruction, and no power of two in either base.
func (s sample) sizesLookLikeValues() bool {
	odd := 0
	for _, size := range s.values(2, "") {
		if size > recording.LongestInstruction && size&(size-1) != 0 && !slices.Contains([]uint64{0x16, 0x32, 0x64, 0x128, 0x256, 0x512}, size) {
			odd++
		}
	}
	return 2*odd > len(s)
}

// sizesLookLikeThreads finds small numbers that no load or store has for its size.
func (s sample) sizesLookLikeThreads() bool {
	odd := 0
	for _, size := range s.values(2, "") {
		if size < 8 && size&(size-1) != 0 {
			odd++
		}
	}
	// Instructions come in any size.
	return 20*odd > len(s) && len(s.values(1, "i"))+len(s.values(1, "I")) == 0
}

var valgrindPrefix = regexp.MustCompile(`^==(\d+)==`)

// processOf returns the process id that Valgrind starts its own lines with, or "".
func processOf(line []byte) string {
	if match := valgrindPrefix.FindSubmatch(line); match != nil {
		return string(match[1])
	}
	return ""
}
