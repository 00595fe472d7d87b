package textfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

func writeFile(t *testing.T, content string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func checkRefused(t *testing.T, err error, place, cause string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), place+": ") ||
		!strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an input error at %s with %q", err, place, cause)
	}
}

func TestDecode(t *testing.T) {
	for _, c := range []struct{ name, data, want string }{
		{"nothing", "", ""},
		{"one byte", "a", "a"},
		{"UTF-8 with a mark", "\xef\xbb\xbfa\xc3\xa9", "aé"},
		{"UTF-16LE with a mark", "\xff\xfea\x00\xe9\x00", "aé"},
		{"UTF-16BE with a mark", "\xfe\xff\x00a\x00\xe9", "aé"},
		{"UTF-16LE", "a\x00\xe9\x00", "aé"},
		{"UTF-16BE", "\x00a\x00\xe9", "aé"},
		{"UTF-32LE", "\xff\xfe\x00\x00a\x00\x00\x00\xe9\x00\x00\x00", "aé"},
		{"UTF-32BE", "\x00\x00\xfe\xff\x00\x00\x00a\x00\x00\x00\xe9", "aé"},
		{"line ends", "a\r\nb\rc\n\x1a", "a\nb\nc\n"},
		{"unusual spaces", "a\u00a0b\u200bc", "a bc"},
		{"legacy bytes with one meaning", "PD\xb2\xa05\xb5s", "PD² 5µs"},
		{"a legacy byte with several", "caf\xe9", "caf" + Unknown},
	} {
		if got, err := Decode("f", []byte(c.data)); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", c.name, got, err, c.want)
		}
	}
}

func TestDecodeRefusesBinaryFiles(t *testing.T) {
	for _, data := range []string{"\x7fELF\x02\x01\x01\x00", "PK\x03\x04sheet"} {
		_, err := Decode("f", []byte(data))
		checkRefused(t, err, "f", "binary")
	}
}

func TestReadStopsAtItsLimit(t *testing.T) {
	const limit = 8 << 20
	if data, err := Read(writeFile(t, strings.Repeat("x", limit))); err != nil || len(data) != limit {
		t.Errorf("got %d bytes, %v", len(data), err)
	}
	path := writeFile(t, strings.Repeat("x", limit+1))
	_, err := Read(path)
	checkRefused(t, err, path, "limit of 8MiB")
}

func TestAMissingFileIsBadInput(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing")
	for _, read := range []func(string) ([]byte, error){Read, ReadJSON} {
		_, err := read(path)
		checkRefused(t, err, path, "no such file")
	}
}

func TestReadJSON(t *testing.T) {
	const noBreakSpace = "{\"a\": \"\u00a0\"}"
	for _, c := range []struct{ name, data, want string }{
		{"valid JSON is not normalized", noBreakSpace, noBreakSpace},
		{"UTF-8 with a mark", "\ufeff{}", "{}"},
		{"UTF-16, as PowerShell redirects it", "\xff\xfe{\x00}\x00\r\x00\n\x00", "{}\n"},
	} {
		if got, err := ReadJSON(writeFile(t, c.data)); err != nil || string(got) != c.want {
			t.Errorf("%s: got %q, %v; want %q", c.name, got, err, c.want)
		}
	}
}

func TestReadJSONRefusesOtherFiles(t *testing.T) {
	path := writeFile(t, "task,cost\n")
	_, err := ReadJSON(path)
	checkRefused(t, err, path, "not a result in JSON")

	if err := os.Truncate(path, 2<<30+1); err != nil { // a sparse file, which takes no space
		t.Fatal(err)
	}
	_, err = ReadJSON(path)
	checkRefused(t, err, path, "larger than any result")
}
