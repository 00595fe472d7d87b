// Package textfile reads text files in the encodings that people save them in.
package textfile

import (
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/units"
)

// maxFileSize is the limit on the size of a file that Read returns.
const maxFileSize = 8 * units.MiB

// Unknown stands for a byte of some legacy code page. It is harmless in a
// comment; anywhere else the reader must refuse to guess.
const Unknown = string(utf8.RuneError)

// UnknownCause is the message for text that holds Unknown.
const UnknownCause = "holds a byte that is not UTF-8, whose meaning depends on the code page; save the file as UTF-8"

// Read returns a file's bytes. It refuses a file that is larger than any that people write.
func Read(path string) ([]byte, error) {
	file, err := infile.Open(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, int64(maxFileSize)+1))
	if err != nil {
		return nil, fault.File(path, err)
	}
	if len(data) > int(maxFileSize) {
		return nil, fault.At(path, "the file is larger than the limit of %v", maxFileSize)
	}
	return data, nil
}

// normalizer unifies line ends, drops byte-order marks and zero-width spaces, and makes no-break spaces plain.
var normalizer = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\u00a0", " ")

// Decode returns the text as UTF-8 with LF line ends and plain spaces.
func Decode(name string, data []byte) (string, error) {
	// UTF-32 is known by its byte-order mark. UTF-16 is known by its mark, or by the zero byte in an ASCII character.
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
	data = bytes.TrimRight(data, "\x1a") // DOS ends a file with Ctrl-Z
	isZip := bytes.HasPrefix(data, []byte("PK\x03\x04"))
	if isZip || bytes.IndexByte(data, 0) >= 0 {
		return "", fault.At(name, "the file is binary, not text")
	}
	return normalizer.Replace(repairUTF8(data)), nil
}

// repairUTF8 replaces each byte that is not UTF-8 with Unknown. It keeps the few legacy characters that a value may
// need (the ² of PD², the µ of µs, and a no-break space), which all Western Windows code pages encode alike.
func repairUTF8(data []byte) string {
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
