package report

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/memhier"
)

func TestAStoredResultShowsAPrefetcherThatIsNotRegistered(t *testing.T) {
	derived := memhier.Tally{L2: memhier.Counts{Prefetches: 40, UsefulPrefetches: 10, Misses: 70}}
	older := derived
	derived.Derive()
	for want, tally := range map[string]memhier.Tally{
		"[[L2 theirs 40 10 0 25.00% 12.50%]]":             derived,
		"[[L2 theirs 40 10 0 " + none + " " + none + "]]": older,
		"[[L2 theirs 0 0 0 " + none + " " + none + "]]":   {},
	} {
		result := runWith(t, clitest.Write(t, t.TempDir(), "e.yaml", everyLevel), arch.Usage{Tally: tally})
		result.Experiment.Machine.L2.Prefetch = "theirs"
		result.Experiment.Machine.L2.Parameters = `{"reach":3}`
		result.Experiment.Scheduler.Policy = "theirs"
		result.Guarantees.Policy = "theirs"
		_, r, err := layOut(must(json.Marshal(result)))
		if err != nil {
			t.Fatal(err)
		}
		i := slices.IndexFunc(r.Sections, func(s Section) bool { return s.Heading == "Prefetches" })
		got := fmt.Sprint(r.Sections[i].Table.Rows)
		if got != want || !strings.Contains(r.Title, "the theirs policy") {
			t.Errorf("%s: got %s, want %s", r.Title, got, want)
		}
	}
}
