package recorder

import (
	"debug/elf"
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A match is a function that the job's name has found.
type match struct{ name, symbol, file string }

func (t *transcriber) noteSymbols() {
	for _, m := range t.matches {
		t.Symbols = append(t.Symbols, m.name)
		if twins := foldedWith(m.symbol, m.file); twins != nil {
			t.warn("%s has the same code as %s, whose calls count too; compile with -fno-ipa-icf, and link without --icf", m.name, fault.SomeOf(twins))
		}
		if strings.Contains(m.symbol, ".part.") {
			t.warn("%s is only the part of its function that the compiler has not inlined, so calls that return early are missing; compile with -fno-partial-inlining", m.name)
		}
	}
	isOther := func(m match) bool { return stemOf(m.symbol) != stemOf(t.matches[0].symbol) }
	if slices.ContainsFunc(t.matches, isOther) {
		t.warn("the calls are those of several functions, %s; give one whole name to choose", fault.SomeOf(t.Symbols))
	}
}

// stemOf leaves out what tells a compiler's copies and a library's aliases apart.
func stemOf(symbol string) string {
	symbol, _, _ = strings.Cut(strings.ReplaceAll(symbol, "@", "."), ".")
	return strings.NewReplacer("C2E", "C1E", "D2E", "D1E").Replace(strings.TrimLeft(symbol, "_"))
}

// foldedWith returns the other functions at a symbol's address, as far as the file tells.
func foldedWith(symbol, path string) (twins []string) {
	file, err := elf.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }() // it was only read
	symbols, _ := file.Symbols()        // a stripped file has none
	own := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == symbol })
	for _, s := range symbols {
		if own >= 0 && s.Value == symbols[own].Value && elf.ST_TYPE(s.Info) == elf.STT_FUNC && stemOf(s.Name) != stemOf(symbol) {
			twins = append(twins, s.Name)
		}
	}
	return twins
}

// adviseOnName takes the names of all functions that have run.
func adviseOnName(job, path string, names []string) string {
	if twins := foldedWith(job, path); twins != nil {
		return fmt.Sprintf("it has the same code as %s; compile with -fno-ipa-icf, and link without --icf", fault.SomeOf(twins))
	}
	const advice = "it must not be inlined (__attribute__((noinline))), nor the program stripped"
	var near []string
	for _, name := range names {
		short, _, _ := strings.Cut(name, "(")
		short = short[strings.LastIndexAny(short, ": ")+1:]
		if strings.Contains(strings.ToLower(short), strings.ToLower(job)) || fault.Nearest(job, []string{short}) != "" {
			near = append(near, name)
		}
	}
	if near == nil {
		return advice
	}
	slices.SortStableFunc(near, func(a, b string) int { return len(a) - len(b) })
	return "near names that ran are " + fault.SomeOf(near) + "; otherwise " + advice
}
