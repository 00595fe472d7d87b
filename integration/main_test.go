//go:build integration

package integration

import (
	"path/filepath"
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func TestMain(m *testing.M) { clitest.Main(m) }

// strictFlags make a C compiler refuse anything doubtful.
const strictFlags = "-Wall -Wextra -Wshadow -Wconversion -Wstrict-prototypes -Werror"

func sourcePath(name string) string {
	return filepath.Join(clitest.Root, "integration", "testdata", name)
}
