package csvout

import (
	"encoding/json"
	"iter"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// csvOfSample returns the lines of CSV for a result that release 0.3.0 stored.
func csvOfSample[T any](t *testing.T, name string, rows func(*T) iter.Seq[Row]) []string {
	samples := filepath.Join(clitest.Root, "cmd", "spreadsim", "testdata", "version1-0.3.0")
	var result T
	if err := json.Unmarshal([]byte(clitest.Read(t, samples, name+".json")), &result); err != nil {
		t.Fatal(err)
	}
	return strings.Split(write(t, slices.Collect(rows(&result))...), "\n")
}

// Release 0.3.0 wrote the files in testdata, with `spreadsim report SAMPLE --format csv`. They stay as they are.
func TestTheColumnsOfRelease030KeepTheirPlaces(t *testing.T) {
	for name, got := range map[string][]string{
		"run":    csvOfSample(t, "run", Run),
		"replay": csvOfSample(t, "replay", Replay),
	} {
		old := strings.Split(clitest.Read(t, "testdata", name+".csv"), "\n")
		startsWith := func(line, oldLine string) bool { return strings.HasPrefix(line+",", oldLine+",") }
		if !slices.EqualFunc(got, old, startsWith) {
			t.Errorf("%s: got\n%s", name, strings.Join(got, "\n"))
		}
	}
}
