package importer

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestWordsInAFileDoNotDecideItsFormat(t *testing.T) {
	for _, word := range []string{"Amalthea", "vertices: 3", "nodes: execution_time: 1", "digraph {"} {
		want := "1ms; " + word + " 1/4"
		simSoText := strings.Replace(simSoFile("EDF", 1, `WCET="1" period="4"`), `"A"`, `"`+word+`"`, 1)
		checkImport(t, "<!-- <am:Amalthea> -->\n"+simSoText, Options{}, want)
		checkImport(t, "name,cost (ms),period (ms)\n"+word+",1,4\n", Options{}, want)
	}
	checkImport(t, "<!-- ours -->\n| Task | C | T |\n|---|---|---|\n| a | 1 | 4 |\n", Options{}, "750us; a 1/4")
	checkImport(t, "# vertices: 1\nnodes: [{id: a, execution_time: 1}]", Options{}, "750us; a 1/1")
	checkRefused(t, "x\ndigraph { a [cost=1] }", Options{}, "f:1: this is not valid DOT")
}

func TestGraphsAsPeopleSaveThem(t *testing.T) {
	for _, text := range []string{
		"/* x */ digraph \"ns::graph\"\n{\n1 [cost=\"3\" +\n\"\"]\n2 [cost=5] // y\n1 -> 2\n}\n",
		"2 # nodes\n# entry\n0 0 0\n1 3 1 0\n2 5 1 1\n3 0 1 2\n",
		"4\n0 0 0\n1 3 1 0\n2 5 1 1\n3 0 1 2\n",
		"tasks:\n- vertices:\n  - {id: 1, c: 3}\n  - {id: 2, c: 5}\n  edges: [{from: 1, to: 2}]\n",
	} {
		windows := strings.ReplaceAll(text, "\n", "\r\n")
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
		for _, saved := range []string{text, "\ufeff" + windows, utf16} {
			checkImport(t, saved, Options{}, "750us; n1 3/8; n2 5/8")
		}
	}
}

func TestAnSTGFileThatLostItsLastRowsIsRefused(t *testing.T) {
	checkRefused(t, "3\n0 0 0\n1 3 1 0\n2 5 1 1\n", Options{}, "if no row is missing, change the count at the top to 1")
}

func TestHeadingsWithSymbolsInTeX(t *testing.T) {
	for _, header := range []string{
		`Execution time $T_{i}$ (ms) | Period $\tau_{i}$ (ms)`,
		`$w_i$ WCET [ms] | Period ($\pi$) [ms]`,
	} {
		checkImport(t, "| Task | "+header+" |\n|---|---|---|\n| a | 1 | 20 |\n", Options{}, "1ms; a 1/20")
	}
	checkImport(t, `Task,WCET ($\mu$s),Period $\tau$ ($\mu s$)`+"\na,100,400\n", Options{}, "100us; a 1/4")
	checkRefused(t, `Task,WCET $\times 10$,Period`+"\na,1,4\n", Options{}, "are not understood")
}
