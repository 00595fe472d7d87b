package trace

import (
	"bytes"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A sample is the first records of a text trace, as fields.
type sample [][][]byte

const sampledLines = 2000

func newSample(text []byte) (s sample) {
	for line := range bytes.Lines(text) {
		if fields := fieldsOf(content(line)); len(fields) > 0 && len(s) < sampledLines {
			s = append(s, fields)
		}
	}
	return s
}

// shapes know the formats by their first record. One that starts like Dinero's or
// Lackey's is taken for that even if it is malformed, so that the error says how.
var shapes = []struct {
	format string
	record *regexp.Regexp
}{
	{"dramsys", shape(`\d+: *(read|write) +0xHEX( .*)?`)},
	{"pin", shape(`(0x)?HEX: *OP +(0x)?HEX([ ;].*)?`)},
	{"pin", shape(`0xHEX +OP +0xHEX( .*)?`)},
	{"usimm", shape(`\d+ +r +0xHEX +0xHEX`)},
	{"dramsim", shape(`(0xHEX|[0-9a-f]{4,}) +(read|write|ifetch|p_mem_rd|p_mem_wr|p_fetch) +\d+`)},
	{"core-rw", shape(`(p|cpu|core)?\d+[ ,]+OP[ ,]+(0x)?HEX( .*)?`)},
	{"addr-rw", shape(`(0x)?HEX[ ,]+OP`)},
	{"rw", shape(`OP[ ,:]+(0x)?HEX`)},
	{"din", shape(`[0-5]( .*)?`)},
	{"lackey", shape(`[ilsm] +[^ ,]*,.*|(?-i:[LS]) .*`)},
	{"xdin", shape(`[rwimcv]( [^,]*| +[^ ,]+ +[^ ,]+ .*)?`)},
}

func shape(pattern string) *regexp.Regexp {
	operations := "(" + strings.Join(slices.Sorted(maps.Keys(wordLabels)), "|") + ")"
	pattern = strings.NewReplacer("HEX", "[0-9a-f]+", "OP", operations, " +", `\s+`, " *", `\s*`, "[ ", `[\s`, "[^ ", `[^\s`, " ", `\s`).Replace(pattern)
	return regexp.MustCompile(`(?i)^(` + pattern + `)$`)
}

// guessLayout goes by the first record, and returns nil if that is in no known form.
func guessLayout(first []byte, s sample) *layout {
	for _, candidate := range shapes {
		if !candidate.record.Match(first) {
			continue
		}
		// USIMM's writes have no instruction address, and look like a core's.
		if candidate.format == "core-rw" && s.readsHaveAnAddressMore() {
			return named("usimm")
		}
		return named(candidate.format)
	}
	return nil
}

func (s sample) readsHaveAnAddressMore() bool {
	reads := 0
	for _, fields := range s {
		isRead := len(fields) > 1 && wordLabels.of(fields[1]) == Read
		if isRead != (len(fields) == 4 && hasHexPrefix(fields[3])) {
			return false
		}
		if isRead {
			reads++
		}
	}
	return reads > 0
}

// hint says what a trace may be, when it is not what it was taken for.
func (s sample) hint() string {
	const columns = "--trace-columns, such as core,op,addr or op,addr,core, reads any layout"
	if s.looksLikeRamulator() {
		return "if each line is a gap and a decimal address, give --trace-format ramulator-cpu; " + columns
	}
	return columns
}
