//go:build integration

package integration

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func TestAFullDiskLosesNothing(t *testing.T) {
	dir, disk := t.TempDir(), t.TempDir()
	output, err := exec.Command("mount", "-t", "tmpfs", "-o", "size=100k", "tmpfs", disk).CombinedOutput()
	if err != nil {
		t.Skipf("a small disk cannot be mounted here: %s", output)
	}
	t.Cleanup(func() {
		if err := exec.Command("umount", disk).Run(); err != nil {
			t.Error(err)
		}
	})
	sweep := []string{"sweep", "one_proc", "--set", "quanta=2", "--seeds", "40", "--out"}
	o := clitest.Start(t, dir, clitest.Program(t), append(sweep, disk)...).Expect(t, 1)
	kept := len(clitest.FinishedPoints(disk))
	if !strings.Contains(o.Stderr, "no space left on device") || kept == 0 || kept == 40 {
		t.Fatalf("%d points were kept, and it said: %s", kept, o.Stderr)
	}
	clitest.Exec(t, dir, "mount", "-o", "remount,size=4m", disk)
	o = clitest.Run(t, dir, append(sweep, disk)...)
	if !strings.Contains(o.Stderr, fmt.Sprint(kept, " of 40 points finished already")) {
		t.Errorf("with %d points kept, it said: %s", kept, o.Stderr)
	}
	clitest.Run(t, dir, append(sweep, "roomy")...)
	if clitest.Read(t, disk, "results.csv") != clitest.Read(t, dir, "roomy", "results.csv") {
		t.Error("the results differ from an undisturbed sweep's")
	}
}
