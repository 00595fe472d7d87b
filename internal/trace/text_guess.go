package trace

import (
	"bytes"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A sample is the first records of a text trace, each split into its fields.
type sample [][][]byte

const sampledLines = 2000

func newSample(text []byte) (s sample) {
	for line := range bytes.Lines(text) {
		if fields := fieldsOf(stripComment(line)); len(fields) > 0 && len(s) < sampledLines {
			s = append(s, fields)
		}
	}
	return s
}

// signatures recognise the formats by their first record, and the first that matches wins. A record that
// starts like Dinero's or Lackey's is taken for one even if it is malformed, so that the error says how.
var signatures = []struct {
	format string
	record func() *regexp.Regexp
}{
	{"dramsys", signature(`\d+: *(read|write) +0xHEX( .*)?`)},
	{"pin", signature(`(0x)?HEX: *OP +(0x)?HEX([ ;].*)?`)},
	{"pin", signature(`0xHEX +OP +0xHEX( .*)?`)},
	{"usimm", signature(`\d+ +r +0xHEX +0xHEX`)},
	{"dramsim", signature(`(0xHEX|[0-9a-f]{4,}) +(read|write|ifetch|p_mem_rd|p_mem_wr|p_fetch) +\d+`)},
	{"core-rw", signature(`(p|cpu|core)?\d+[ ,]+OP[ ,]+(0x)?HEX( .*)?`)},
	{"addr-rw", signature(`(0x)?HEX[ ,]+OP`)},
	{"rw", signature(`OP[ ,:]+(0x)?HEX`)},
	{"din", signature(`[0-5]( .*)?`)},
	{"lackey", signature(`[ilsm] +[^ ,]*,.*|(?-i:[LS]) .*`)},
	{"xdin", signature(`[rwimcv]( [^,]*| +[^ ,]+ +[^ ,]+ .*)?`)},
}

// signature compiles a pattern when it is first needed, so that a command that reads no text does not pay for it.
func signature(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return compileSignature(pattern) })
}

// compileSignature compiles a pattern for a whole line, in any case. HEX stands for hexadecimal digits, OP for
// any of wordLabels, and a space for any white space.
func compileSignature(pattern string) *regexp.Regexp {
	operations := "(" + strings.Join(slices.Sorted(maps.Keys(wordLabels)), "|") + ")"
	shorthands := strings.NewReplacer(
		"HEX", "[0-9a-f]+",
		"OP", operations,
		" +", `\s+`,
		" *", `\s*`,
		"[ ", `[\s`,
		"[^ ", `[^\s`,
		" ", `\s`,
	)
	return regexp.MustCompile(`(?i)^(` + shorthands.Replace(pattern) + `)$`)
}

// guessLayout returns the layout that the first record matches, or nil.
func guessLayout(first []byte, s sample) *layout {
	for _, candidate := range signatures {
		if !candidate.record().Match(first) {
			continue
		}
		// A write of USIMM has no instruction address, and so looks like a line of core-rw.
		if candidate.format == "core-rw" && s.onlyReadsHaveAnIP() {
			return layoutNamed("usimm")
		}
		return layoutNamed(candidate.format)
	}
	return nil
}

// onlyReadsHaveAnIP reports whether there are reads, and they alone have a fourth field with an address.
func (s sample) onlyReadsHaveAnIP() bool {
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

// hint returns advice for a trace that cannot be read in the layout that was guessed.
func (s sample) hint() string {
	const columns = "--trace-columns, such as core,op,addr or op,addr,core, reads any layout"
	if s.looksLikeRamulator() {
		return "if each line is a gap and a decimal address, give --trace-format ramulator-cpu; " + columns
	}
	return columns
}
