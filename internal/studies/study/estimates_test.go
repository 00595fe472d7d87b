package study

import (
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func TestAnEstimateIsAdvisedOnlyWhereItSavesMuch(t *testing.T) {
	trace := clitest.Write(t, t.TempDir(), "a.din", "r 40 4\n")
	for flags, want := range map[string]bool{
		"100M machine.l2.size=256KiB..8MiB": true,
		"1M machine.l2.size=256KiB..8MiB":   false,
		"100M machine.l2.size=1MiB,4MiB":    false,
		"100M machine.l1d.size=1KiB..32KiB": false,
		"100M machine.l2.size=1KiB..32KiB":  false,
	} {
		measure, vary, _ := strings.Cut(flags, " ")
		given := Flags{Set: []string{"instructions.measure=" + measure}, Vary: []string{vary}}
		s, err := LoadArguments(t.Context(), configs.Files(), []string{trace}, given)
		if err != nil {
			t.Fatal(err)
		}
		if got := s.EstimateSavesMuch(); got != want {
			t.Errorf("%s: got %v", flags, got)
		}
	}
}
