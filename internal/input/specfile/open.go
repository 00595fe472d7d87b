package specfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
)

// Names lists the built-in files and the presets, such as "table3/basic".
func Names(builtIn fs.FS) []string { return append(namesIn(builtIn), namesIn(presetFiles)...) }

func namesIn(builtIn fs.FS) []string {
	names, _ := fs.Glob(builtIn, "*/*.yaml") // fails only on a bad pattern
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	return names
}

// Open reads a file or, if there is none of that name, a built-in one. The
// folder of a built-in name may be left out.
func Open(builtIn fs.FS, name string) (*document.Node, error) {
	// A sweep's folder is often named after its study, and must not hide it.
	info, err := os.Stat(name)
	isAbsent := errors.Is(err, fs.ErrNotExist)
	if isAbsent || err == nil && info.IsDir() {
		var short []string
		for _, known := range Names(builtIn) {
			short = append(short, path.Base(known))
			if keys.Fold(name) == keys.Fold(known) || keys.Fold(name) == keys.Fold(path.Base(known)) {
				return OpenBuiltIn(builtIn, known)
			}
		}
		hint := "`spreadsim list` shows the built-in ones"
		if nearest := fault.Nearest(strings.TrimSuffix(filepath.Base(name), ".yaml"), short); nearest != "" {
			hint = fmt.Sprintf("did you mean %q?", nearest)
		}
		if isAbsent {
			return nil, fault.At(name, "no such file or built-in experiment; %s", hint)
		}
	}
	data, err := textfile.Read(name)
	if err != nil {
		return nil, err
	}
	return document.Parse(name, filepath.Dir(name), data)
}

// OpenBuiltIn reads a built-in file by its full name, whatever is on disk.
func OpenBuiltIn(builtIn fs.FS, name string) (*document.Node, error) {
	data, err := ReadBuiltIn(builtIn, name)
	if err != nil {
		return nil, err
	}
	return document.Parse(name, "", data)
}
