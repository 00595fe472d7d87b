package textfile

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/units"
)

// maxResultSize has room for the longest timeline that a run can store.
const maxResultSize = 2 * units.GiB

// ReadJSON returns a stored JSON object as UTF-8. A file that is too large, or that does not start as an object
// does, is refused before it is read.
func ReadJSON(path string) ([]byte, error) {
	file, err := infile.Open(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	defer file.Close()
	return JSONOf(file)
}

// JSONOf is ReadJSON for a file that is open. A sweep reads its own files so, since it may replace them.
func JSONOf(file *os.File) ([]byte, error) {
	path := file.Name()
	tooLarge := fault.At(path, "the file is larger than any result; the limit is %v", maxResultSize)
	if info, err := file.Stat(); err == nil && info.Size() > int64(maxResultSize) {
		return nil, tooLarge
	}
	const headSize = 4096
	in := bufio.NewReaderSize(io.LimitReader(file, int64(maxResultSize)+1), headSize)
	head, _ := in.Peek(headSize) // ReadAll meets any error again
	start, err := Decode(path, head)
	if err != nil {
		return nil, err
	}
	if !strings.HasPrefix(strings.TrimSpace(start), "{") {
		return nil, fault.At(path, "this is not a result in JSON, as --format json writes it")
	}
	data, err := io.ReadAll(in)
	switch {
	case err != nil:
		return nil, fault.File(path, err)
	case len(data) > int(maxResultSize):
		return nil, tooLarge
	case json.Valid(data) && utf8.Valid(data):
		return data, nil
	}
	text, err := Decode(path, data)
	return []byte(text), err
}
