//go:build integration

package integration

import (
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// checkInstalled runs an installed binary away from the source. Its cache is empty, so it builds the recorder from
// what the binary holds.
func checkInstalled(t *testing.T, program string) {
	elsewhere := t.TempDir()
	got := clitest.Exec(t, elsewhere, program, "reproduce", "table3").Stdout
	want := clitest.Run(t, elsewhere, "reproduce", "table3").Stdout
	if got != want || !strings.Contains(got, "LONGER_BASIC") {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	clitest.Exec(t, elsewhere, program, "probe", "--duration", "0s", "--out", "mine.yaml")
	clitest.Exec(t, elsewhere, program, "record", "--out", "ls.rec", "--", "ls")
	replay := clitest.JSON[arch.ReplayResult](t, elsewhere, "replay", "ls.rec", "--machine", "mine.yaml")
	if replay.Instructions < 100_000 {
		t.Errorf("ls took %d instructions", replay.Instructions)
	}
}

func TestAnUnpackedArchiveWorks(t *testing.T) {
	clitest.Exec(t, clitest.Root, "make", "dist", "PLATFORMS="+runtime.GOOS+"/"+runtime.GOARCH)
	dir, name := t.TempDir(), "spreadsim-"+arch.Version+"-"+runtime.GOOS+"-"+runtime.GOARCH
	clitest.Exec(t, dir, "tar", "xzf", filepath.Join(clitest.Root, "dist", name+".tar.gz"))
	clitest.Read(t, dir, name, "docs", "tutorial.md")
	checkInstalled(t, filepath.Join(dir, name, "spreadsim"))
}

func TestGoInstallFromACloneWorks(t *testing.T) {
	dir := t.TempDir()
	clitest.Exec(t, dir, "git", "clone", "--quiet", "file://"+clitest.Root, "clone")
	t.Setenv("GOBIN", filepath.Join(dir, "bin"))
	clitest.Exec(t, filepath.Join(dir, "clone"), "go", "install", "./cmd/spreadsim")
	clitest.Exec(t, dir, "rm", "-rf", "clone")
	checkInstalled(t, filepath.Join(dir, "bin", "spreadsim"))
}
