// Package textfile reads text files in the encodings that people save them in.
package textfile

import (
	"bytes"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/units"
)

// largest is the limit on a file's size.
const largest = 8 * units.MiB

// Unknown stands for a byte of some legacy code page. It is harmless in a
// comment; anywhere else the reader must refuse to guess.
const Unknown = string(utf8.RuneError)

// UnknownCause is the message for text that holds Unknown.
const UnknownCause = "holds a byte that is not UTF-8, whose meaning depends on the code page; save the file as UTF-8"

// Read returns a file's bytes, unless there are too many.
func Read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, int64(largest)+1))
	if err != nil {
		return nil, fault.File(path, err)
	}
	if len(data) > int(largest) {
		return nil, fault.At(path, "the file is larger than the limit of %v", largest)
	}
	return data, nil
}

var tidy = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\u00a0", " ")

// Decode returns the text as UTF-8 with LF line ends and plain spaces.
func Decode(name string, data []byte) (string, error) {
	// None of these decoders fails: each writes Unknown for what it cannot read.
	switch head := data[:min(len(data), 4)]; {
	case string(head) == "\xff\xfe\x00\x00", string(head) == "\x00\x00\xfe\xff":
		data, _ = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Bytes(data)
	case len(head) < 2:
	case string(head[:2]) == "\xff\xfe", head[0] != 0 && head[1] == 0:
		data, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	case string(head[:2]) == "\xfe\xff", head[0] == 0 && head[1] != 0:
		data, _ = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	// DOS ends a file with Ctrl-Z.
	if data = bytes.TrimRight(data, "\x1a"); bytes.IndexByte(data, 0) >= 0 || bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return "", fault.At(name, "the file is binary, not text")
	}
	return tidy.Replace(repair(data)), nil
}

// repair keeps the few legacy bytes that a value may need (PD², µs, a no-break
// space), which stand in the same place in the Western Windows code pages.
func repair(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size == 1 && (data[0] == 0xb2 || data[0] == 0xb5 || data[0] == 0xa0) {
			r = rune(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}
