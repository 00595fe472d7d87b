package recorder

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestTheJobsMatchesAreListedAndDoubtsAreWarnedOf(t *testing.T) {
	for _, tt := range []struct {
		symbols []string
		warning string
	}{
		{[]string{"step", "step.constprop.0", "__step@GLIBC_2.2"}, ""},
		{[]string{"_ZN5robotC1Ev", "_ZN5robotC2Ev"}, ""},
		{[]string{"_Z4stepi", "_Z4stepd"}, "several functions, _Z4stepi, _Z4stepd"},
		{[]string{"step.part.0"}, "-fno-partial-inlining"},
	} {
		s := newScript()
		// Valgrind may translate a function more than once.
		for _, symbol := range slices.Repeat(tt.symbols, 2) {
			s.send(msgJobMatched, s.name(symbol), s.name(symbol), 0, 0)
		}
		s.jobCall(0x8)
		o := s.record(t, Request{Job: "step"})
		expectText(t, o.warning, tt.warning)
		if !slices.Equal(o.Symbols, tt.symbols) || tt.warning == "" && o.warning != "" {
			t.Errorf("%q: the symbols are %q, and the warning is %q", tt.symbols, o.Symbols, o.warning)
		}
	}
}

func TestNearNamesAreSuggestedShortestFirst(t *testing.T) {
	ran := []string{"main", "int space::step(int)", "step::run()", "Steps"}
	expectText(t, adviseOnName("step", "", ran), "near names that ran are Steps, int space::step(int); otherwise")
	expectText(t, adviseOnName("mian", "", ran), "near names that ran are main; otherwise")
}

// writeELF writes a file that holds nothing but the symbols of some functions, and returns its path.
func writeELF(t *testing.T, addresses map[string]uint64) string {
	names := []byte{0}
	symbols := []elf.Sym64{{}}
	for name, address := range addresses {
		info := elf.ST_INFO(elf.STB_GLOBAL, elf.STT_FUNC)
		symbols = append(symbols, elf.Sym64{Name: uint32(len(names)), Info: info, Value: address})
		names = append(names, name+"\x00"...)
	}
	const headerSize, sectionSize, symbolsAt = 64, 64, 64 + 3*64
	symbolBytes := uint64(len(symbols) * elf.Sym64Size)
	header := elf.Header64{Version: 1, Shoff: headerSize, Shentsize: sectionSize, Shnum: 3}
	copy(header.Ident[:], elf.ELFMAG+"\x02\x01\x01") // 64 bits, little-endian, version 1
	sections := []elf.Section64{
		{},
		{Type: uint32(elf.SHT_SYMTAB), Off: symbolsAt, Size: symbolBytes, Link: 2},
		{Type: uint32(elf.SHT_STRTAB), Off: symbolsAt + symbolBytes, Size: uint64(len(names))},
	}
	var file bytes.Buffer
	for _, part := range []any{header, sections, symbols, names} {
		if err := binary.Write(&file, binary.LittleEndian, part); err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(t.TempDir(), "program")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFunctionsThatShareTheirCodeAreFound(t *testing.T) {
	path := writeELF(t, map[string]uint64{"one": 0x10, "__one": 0x10, "two": 0x10, "three": 0x20})
	for symbol, want := range map[string][]string{"one": {"two"}, "three": nil, "absent": nil} {
		if got := foldedWith(symbol, path); !slices.Equal(got, want) {
			t.Errorf("%s is folded with %q, want %q", symbol, got, want)
		}
	}
	expectText(t, adviseOnName("one", path, nil), "it has the same code as two")
}
