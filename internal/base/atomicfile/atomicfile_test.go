package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expectFile checks a file's content, and that no draft lies beside it.
func expectFile(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q, %v; want %q", path, got, err, want)
	}
	if drafts, _ := filepath.Glob(filepath.Join(filepath.Dir(path), Drafts)); len(drafts) > 0 {
		t.Errorf("drafts are left: %v", drafts)
	}
}

func TestAFileIsReplacedAndKeepsItsMode(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	must(t, WriteBytes(path, []byte("old")))
	must(t, os.Chmod(path, 0o660))
	must(t, WriteBytes(path, []byte("new")))
	expectFile(t, path, "new")
	info, err := os.Stat(path)
	must(t, err)
	if info.Mode().Perm() != 0o660 {
		t.Errorf("the mode is %v", info.Mode())
	}
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	must(t, WriteBytes(path, []byte("old")))
	for want, cause := range map[string]error{
		"cannot write " + path + ": full": &fs.PathError{Op: "write", Path: "draft", Err: errors.New("full")},
		"in.trace:3: bad line":            fault.At("in.trace:3", "bad line"),
	} {
		err := Write(path, func(w io.Writer) error {
			_, err := w.Write(make([]byte, 1<<16)) // more than the buffer holds
			must(t, err)
			return cause
		})
		if err == nil || err.Error() != want {
			t.Errorf("got %v, want %q", err, want)
		}
		expectFile(t, path, "old")
	}
}

func TestSymbolicLinksAreFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("a/b", 0o777))
	must(t, os.Symlink("a/b", "folder"))
	must(t, os.Symlink("not-yet", "a/file"))
	must(t, WriteBytes("folder/../file", []byte("new")))
	expectFile(t, "a/not-yet", "new")
	if _, err := os.Readlink("a/file"); err != nil {
		t.Errorf("the link was replaced: %v", err)
	}
}

func TestImpossibleTargetsAreRefusedWithTheCause(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("folder", 0o777))
	must(t, os.WriteFile("protected", []byte("old"), 0o444))
	must(t, os.Symlink("loop", "loop"))
	for path, want := range map[string]string{
		"folder":      "this is a folder",
		"protected":   "read-only",
		"loop":        "round in a circle",
		"missing/out": "there is no folder missing",
	} {
		if err := WriteBytes(path, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
	expectFile(t, "protected", "old")
}
