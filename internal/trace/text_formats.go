package trace

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
)

// A layout says how to read the lines of a text trace.
type layout struct {
	name     string
	form     string // what a line looks like, for messages
	columns  []column
	optional int  // how many of the last columns a line may lack
	strict   bool // nothing may follow the columns
	labels   labels
	// size is the size of an access if no column gives one. The address is then rounded down to a multiple.
	size uint32
	// scanner, if set, is the fast path for lines that are spelled as tools write them.
	scanner *scanner
	// caveat is what a user should know of any trace in this layout.
	caveat string
}

// labels map the words of the op column, in lower case, to operations.
type labels map[string]Op

// of returns the operation that a field names in any case, or 0.
func (l labels) of(field []byte) Op {
	var lower [16]byte
	if len(field) > len(lower) {
		return 0
	}
	for i, c := range field {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		lower[i] = c
	}
	return l[string(lower[:len(field)])]
}

var (
	lackeyLabels = labels{"i": Fetch, "l": Read, "s": Write, "m": Modify}
	dinLabels    = labels{"0": Read, "1": Write, "2": Fetch, "3": Read, "4": CopyBack, "5": Invalidate}
	xdinLabels   = labels{"r": Read, "w": Write, "i": Fetch, "m": Read, "c": CopyBack, "v": Invalidate}
	wordLabels   = labels{
		"r": Read, "rd": Read, "read": Read, "l": Read, "ld": Read, "load": Read, "p_mem_rd": Read,
		"w": Write, "wr": Write, "write": Write, "s": Write, "st": Write, "store": Write, "p_mem_wr": Write,
		"i": Fetch, "fetch": Fetch, "ifetch": Fetch, "p_fetch": Fetch,
	}
	// Digits are too like other columns to find a format by, but a user's own columns may hold them.
	anyLabels = func() labels {
		all := labels{"0": Read, "1": Write, "2": Fetch, "m": Modify}
		maps.Copy(all, wordLabels)
		return all
	}()
)

const (
	dinSize = 4
	// largestAccess is Dinero's limit, and keeps one record's work small.
	largestAccess = math.MaxUint16
)

const (
	coreOrderCaveat = "each core runs its own accesses at its own pace, so the file's order between cores is not kept"
	filteredCaveat  = "such traces mostly hold only what missed another machine's caches"
	cyclesCaveat    = "its cycles are not used, and " + filteredCaveat
)

// layouts are the named text formats.
var layouts = []*layout{
	{
		name: "lackey", form: "I|L|S|M address,size",
		columns: mustParseColumns("op,addr,size"), labels: lackeyLabels, strict: true,
		scanner: &scanner{ops: oneLetterOps(lackeyLabels), addrColumn: 3, separator: ',', sizeBase: 10},
	},
	{
		name: "din", form: "0-5 address",
		columns: mustParseColumns("op,addr"), labels: dinLabels, size: dinSize,
		scanner: &scanner{ops: oneLetterOps(dinLabels), addrColumn: 2, size: dinSize},
	},
	{
		name: "xdin", form: "r|w|i|m|c|v address size",
		columns: mustParseColumns("op,addr,size:hex"), labels: xdinLabels,
		scanner: &scanner{ops: oneLetterOps(xdinLabels), addrColumn: 2, separator: ' ', sizeBase: 16},
	},
	{
		name: "rw", form: "r|w address",
		columns: mustParseColumns("op,addr"), labels: wordLabels, size: 1,
		scanner: &scanner{ops: oneLetterOps(wordLabels), addrColumn: 2, size: 1},
	},
	{
		name: "pin", form: "ip: R|W address",
		columns: mustParseColumns("ip,op,addr,size"), optional: 1, labels: wordLabels, size: 1,
	},
	{
		name: "core-rw", form: "core r|w address",
		columns: mustParseColumns("core,op,addr"), labels: wordLabels, size: 1,
		caveat: coreOrderCaveat,
	},
	{
		name: "addr-rw", form: "address R|W",
		columns: mustParseColumns("addr,op"), labels: wordLabels, size: 1,
	},
	{
		name: "dramsim", form: "address READ|WRITE cycle",
		columns: mustParseColumns("addr,op,skip"), labels: wordLabels, size: 1,
		caveat: cyclesCaveat,
	},
	{
		name: "dramsys", form: "cycle: read|write address",
		columns: mustParseColumns("skip,op,addr"), labels: wordLabels, size: 1,
		caveat: cyclesCaveat,
	},
	{
		name: "usimm", form: "gap R|W address [ip]",
		columns: mustParseColumns("gap,op,addr,ip"), optional: 1, labels: wordLabels, size: 1,
		caveat: filteredCaveat,
	},
	{
		name: "ramulator-cpu", form: "gap address [write-back address], in decimal",
		columns: append(mustParseColumns("gap,addr:dec"), column{writeBackColumn, 10}), optional: 1, size: 1,
		caveat: filteredCaveat,
	},
	{
		name: "compute-gaps", form: "0|1 address, or 2 count",
		columns: mustParseColumns("op,addr"), labels: labels{"0": Read, "1": Write, "2": Compute}, size: 1,
		caveat: "each cycle of computation is one instruction, so it takes one cycle only with machine.width=1",
	},
}

func mustParseColumns(list string) []column {
	columns, err := parseColumns(list)
	if err != nil {
		panic(err)
	}
	return columns
}

// layoutNamed returns the layout of a named text format, or nil.
func layoutNamed(name string) *layout {
	if i := slices.IndexFunc(layouts, func(l *layout) bool { return l.name == name }); i >= 0 {
		return layouts[i]
	}
	return nil
}

// layoutOf returns the layout for a text format's name or a list of columns, and nil for "auto".
func layoutOf(format string) (*layout, error) {
	if l := layoutNamed(format); l != nil || format == "auto" {
		return l, nil
	}
	columns, err := parseColumns(format)
	if err != nil {
		return nil, err
	}
	form := strings.ReplaceAll(format, ",", " ")
	custom := &layout{name: format, form: form, columns: columns, labels: anyLabels, size: 1}
	if hasColumn(columns, coreColumn) {
		custom.caveat = coreOrderCaveat
	}
	return custom, nil
}

// FormatOf returns the value for Options.Format: the list of columns if there are any, or else the name.
func FormatOf(name string, columns []string) string { return cmp.Or(strings.Join(columns, ","), name) }

// CheckColumns reports what is wrong with a list of columns.
func CheckColumns(list string) error {
	_, err := parseColumns(list)
	return err
}

// IsAboutCores reports whether a warning concerns only the timing among a trace's cores. A recording
// stores all of its trace's warnings as one, joined by semicolons, and such a warning says more than that.
func IsAboutCores(warning string) bool {
	return strings.HasSuffix(warning, coreOrderCaveat) && !strings.Contains(warning, "; ")
}
