package infile

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func create(t *testing.T, path string) fs.FileInfo {
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	info, err := os.Stat(path)
	if err != nil {
		t.Fatal(err)
	}
	return info
}

// An editor saves a file by moving the old one away, and that may happen during a long run.
func TestTheInputIsTheFileThatItsPathNamesNow(t *testing.T) {
	path := filepath.Join(t.TempDir(), "input")
	old := create(t, path)
	Remember()
	Note(path)
	if !Has(old) {
		t.Error("the input is unknown")
	}
	if err := os.Rename(path, path+"~"); err != nil {
		t.Fatal(err)
	}
	if saved := create(t, path); !Has(saved) || Has(old) {
		t.Errorf("the saved file is an input: %v; the old one: %v", Has(saved), Has(old))
	}
}
