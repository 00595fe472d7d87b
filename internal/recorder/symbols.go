package recorder

import (
	"debug/elf"
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A match is a function that the job's name has matched.
type match struct {
	name   string // demangled
	symbol string // as the linker has it
	Entry
}

// An Entry is the first instruction of a function, by its offset in the program or library that holds it.
type Entry struct {
	File   string
	Offset uint64
}

func (t *transcriber) addMatch(m match) {
	t.hasMatch.Store(true)
	if !slices.Contains(t.matches, m) {
		t.matches = append(t.matches, m)
	}
}

// noteSymbols lists the matches in the summary, and warns where their calls may not be those that the user means.
func (t *transcriber) noteSymbols() {
	for _, m := range t.matches {
		t.Symbols = append(t.Symbols, m.name)
		t.Entries = append(t.Entries, m.Entry)
		if twins := foldedWith(m.symbol, m.File); twins != nil {
			t.warn("%s has the same code as %s, whose calls count too; "+
				"compile with -fno-ipa-icf, and link without --icf", m.name, fault.SomeOf(twins))
		}
		if strings.Contains(m.symbol, ".part.") {
			t.warn("%s is only the part of its function that the compiler has not inlined, "+
				"so calls that return early are missing; compile with -fno-partial-inlining", m.name)
		}
	}
	isOther := func(m match) bool { return stemOf(m.symbol) != stemOf(t.matches[0].symbol) }
	if slices.ContainsFunc(t.matches, isOther) {
		t.warn("the calls are those of several functions, %s; give one whole name to choose", fault.SomeOf(t.Symbols))
	}
}

// stemOf returns what the variants of one function have in common. It leaves out leading underscores, a compiler's
// suffix such as ".constprop.0" and a library's version, and makes the two symbols of a C++ constructor (C1, C2) or
// destructor (D1, D2) the same.
func stemOf(symbol string) string {
	symbol, _, _ = strings.Cut(strings.ReplaceAll(symbol, "@", "."), ".")
	return strings.NewReplacer("C2E", "C1E", "D2E", "D1E").Replace(strings.TrimLeft(symbol, "_"))
}

// foldedWith returns the other functions at a symbol's address, as far as the file tells. Identical code folding
// (ICF) in the compiler or the linker puts them there.
func foldedWith(symbol, path string) (twins []string) {
	file, err := elf.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }() // it was only read
	symbols, _ := file.Symbols()        // a stripped file has none
	own := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == symbol })
	if own < 0 {
		return nil
	}
	for _, s := range symbols {
		isFunction := elf.ST_TYPE(s.Info) == elf.STT_FUNC
		if isFunction && s.Value == symbols[own].Value && stemOf(s.Name) != stemOf(symbol) {
			twins = append(twins, s.Name)
		}
	}
	return twins
}

// adviseOnName says why a job's name may have matched nothing. The names are those of all functions that have run.
func adviseOnName(job, path string, names []string) string {
	if twins := foldedWith(job, path); twins != nil {
		const folded = "it has the same code as %s; compile with -fno-ipa-icf, and link without --icf"
		return fmt.Sprintf(folded, fault.SomeOf(twins))
	}
	const advice = "it must not be inlined (__attribute__((noinline))), nor the program stripped"
	var near []string
	for _, name := range names {
		// Of a C++ name such as "int space::step(int)", only "step" is compared.
		short, _, _ := strings.Cut(name, "(")
		short = short[strings.LastIndexAny(short, ": ")+1:]
		containsJob := strings.Contains(strings.ToLower(short), strings.ToLower(job))
		if containsJob || fault.Nearest(job, []string{short}) != "" {
			near = append(near, name)
		}
	}
	if near == nil {
		return advice
	}
	slices.SortStableFunc(near, func(a, b string) int { return len(a) - len(b) })
	return "near names that ran are " + fault.SomeOf(near) + "; otherwise " + advice
}
