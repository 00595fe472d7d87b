package clitest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Pages returns the paths of the README and the manual.
func Pages() []string {
	pages, _ := filepath.Glob(filepath.Join(Root, "docs", "*.md")) // fails only on a bad pattern
	return append(pages, filepath.Join(Root, "README.md"))
}

// Block is a fenced block of a page.
type Block struct {
	// Info follows the opening fence: a language, and for a file its name.
	Info, Text string
}

var fence = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$")

// Blocks returns a page's fenced blocks.
func Blocks(t testing.TB, page string) (blocks []Block) {
	t.Helper()
	for _, match := range fence.FindAllStringSubmatch(Read(t, page), -1) {
		blocks = append(blocks, Block{match[1], match[2]})
	}
	return blocks
}

// Shell runs a script in dir with spreadsim on the PATH, and stops at a failure.
func Shell(t testing.TB, dir, script string) Outcome {
	t.Helper()
	path := filepath.Dir(Program(t)) + string(os.PathListSeparator) + os.Getenv("PATH")
	return Exec(t, dir, "env", "PATH="+path, "sh", "-ec", script)
}

// RunDocumented follows each page in a folder of its own. It saves the blocks
// that name a file, as "yaml pair.yaml" does, and runs the wanted "sh" blocks.
// Their opening fence may name a tool that they need, as "sh valgrind" does.
// Every line of an "output" block must be among what the last of those printed.
func RunDocumented(t *testing.T, wanted func(block string) bool) {
	ran := 0
	for _, page := range Pages() {
		dir, printed := t.TempDir(), ""
		for _, block := range Blocks(t, page) {
			switch language, file, _ := strings.Cut(block.Info, " "); {
			case file != "" && language != "sh":
				Write(t, dir, file, block.Text)
			case language == "sh":
				if printed = ""; wanted(file + " \n" + block.Text) {
					o := Shell(t, dir, "unset COLUMNS\n"+block.Text)
					printed, ran = "\n"+o.Stdout+o.Stderr, ran+1
				}
			case language == "output" && printed != "":
				for line := range strings.Lines(block.Text) {
					if !strings.Contains(printed, "\n"+line) && line != "...\n" {
						t.Fatalf("%s shows %q, but the command printed:%s", page, line, printed)
					}
				}
			}
		}
	}
	if ran == 0 {
		t.Error("no page has such a command")
	}
}
