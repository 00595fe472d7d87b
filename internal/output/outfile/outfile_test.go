package outfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestAnOutputReplacesOnlyItsOwnKind(t *testing.T) {
	for _, c := range []struct {
		kind          Kind
		content, want string
	}{
		{Page, "\n<!DOCTYPE html>", ""},
		{Page, "", ""},
		{Page, "<svg/>", "is not an HTML page"},
		{Plot, "<?xml version=\"1.0\"?>\n<svg/>", ""},
		{Plot, "\x89PNG\r\n", ""},
		{Plot, "%PDF-1.3", ""},
		{Plot, "<?xml version=\"1.0\"?>\n<simulation/>", "is not a figure"},
		{ChromeTrace, `{"version": 1, "traceEvents": [`, ""},
		{ChromeTrace, `{"version": 1, "kind": "run"}`, "is not a Chrome trace"},
		{Jobs, "task,job,outcome,late", ""},
		{Jobs, "task,cost,period", "is not a table of jobs"},
		{HostProfile, "r 1000\n", "is not a profile"},
		{Experiment, "tasks: []", "exists already"},
	} {
		t.Run(c.content, func(t *testing.T) {
			path := clitest.Write(t, t.TempDir(), "old", c.content)
			_, err := (&Set{}).Claim(path, c.kind)
			expectError(t, err, c.want)
			_, err = (&Set{Force: true}).Claim(path, c.kind)
			expectError(t, err, "")
		})
	}
}

func TestEvenForceKeepsInputsAndOtherOutputs(t *testing.T) {
	dir := t.TempDir()
	s := &Set{Force: true}
	input := clitest.Write(t, dir, "input", "r 0")
	if err := os.Link(input, filepath.Join(dir, "alias")); err != nil {
		t.Fatal(err)
	}
	infile.Remember()
	infile.Note(input)
	s.ProtectSweep(dir)
	for _, c := range []struct{ name, want string }{
		{"alias", "would replace this input"},
		{"results.csv", "belongs to the sweep"},
		{"new", ""},
		{"new", "two outputs"},
	} {
		_, err := s.Claim(filepath.Join(dir, c.name), Page)
		expectError(t, err, c.want)
	}
}

func TestWhatFinishPutsInPlace(t *testing.T) {
	for name, c := range map[string]struct {
		kind      Kind
		outcome   Outcome
		writeErr  error
		want      string
		leftAsWas int
	}{
		"success replaces":             {Page, Succeeded, nil, "added=fresh existing=fresh ", 0},
		"failure only adds":            {Page, Failed, nil, "added=fresh existing=old ", 1},
		"Ctrl-C only adds":             {Page, Interrupted, nil, "added=fresh existing=old ", 1},
		"Ctrl-C replaces a profile":    {HostProfile, Interrupted, nil, "added=fresh existing=fresh ", 0},
		"half a file is never written": {Page, Failed, io.ErrShortWrite, "existing=old ", 0},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			s := &Set{Force: true}
			for _, path := range []string{clitest.Write(t, dir, "existing", "old"), filepath.Join(dir, "added")} {
				file, err := s.Claim(path, c.kind)
				if err != nil {
					t.Fatal(err)
				}
				err = file.Write(func(w io.Writer) error {
					_, err := io.WriteString(w, "fresh")
					return errors.Join(err, c.writeErr)
				})
				if (err == nil) != (c.writeErr == nil) {
					t.Errorf("writing gave %v", err)
				}
			}
			if got := clitest.Read(t, dir, "existing"); got != "old" {
				t.Errorf("before Finish the file holds %q", got)
			}
			left, err := s.Finish(c.outcome)
			if got := contentsOf(t, dir); err != nil || got != c.want || len(left) != c.leftAsWas {
				t.Errorf("got %q, with %q left, and %v", got, left, err)
			}
		})
	}
}

// contentsOf lists every file of a folder, so that a forgotten draft shows too.
func contentsOf(t *testing.T, dir string) (contents string) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		contents += entry.Name() + "=" + clitest.Read(t, dir, entry.Name()) + " "
	}
	return contents
}
