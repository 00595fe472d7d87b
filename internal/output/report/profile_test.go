package report

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spreadsim/spreadsim/internal/host/profiling"
)

func TestAFunctionsRowFits80Columns(t *testing.T) {
	long := profiling.Share{Name: "p." + strings.Repeat("Long", 40) + ".End", Seconds: 1, Share: 1}
	own := profiling.Breakdown{Attributed: []profiling.Attribution{{Share: long, CumulativeShare: 1}}}
	for _, base := range []*profiling.Breakdown{nil, {}, &own} {
		table := cumulativeTable(&profiling.Result{Breakdown: own, Base: base})
		width := 0
		for column, cell := range table.Rows[0] {
			const gap = 2
			width += gap + max(utf8.RuneCountInString(cell), len(table.Header[column]))
		}
		if name := table.Rows[0][0]; width > 80 || !strings.HasPrefix(name, "p.") || !strings.HasSuffix(name, ".End") {
			t.Errorf("the row %q takes %d columns", table.Rows[0], width)
		}
	}
}
