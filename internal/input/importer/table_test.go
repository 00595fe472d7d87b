package importer

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestTablesAsSpreadsheetsSaveThem(t *testing.T) {
	const clean = "name,cost (ms),period (ms),group\nvideo,2.5,10,av\naudio,1,4,av\nlog,0.5,1000,\n"
	tabbed := strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(clean)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(tabbed)
	for _, text := range []string{
		clean, "\ufeff" + clean, utf16, "sep=,\n" + clean, "My \"task\" set, Gr\xfc\xdfe,,\n,,,\n\n" + clean + ",,,\n",
		strings.NewReplacer(",", ";", ".", ",", "1000", "1.000").Replace(clean),
		"GROUP ; Period [ms] ; Task Name ; WCET_ms\nav ; 10 ; video ; 2,5\n;;;\nav;4;audio;1\n-;1 000;log;0,5",
		clean + "Total,4,1014,\n", strings.Replace(clean, " (ms),period (ms),group", ",period,group\n,[ms],ms,", 1),
		"name,Utilization (%),period (ms),Rel. Deadline,group\nvideo,25,10,,av\naudio,25%,4,4,av\nlog,0.05,1000,,\n",
		"Task,C,T,Group\nvideo,2500us,10 ms,av\naudio,1ms,0.004s,av\nlog,500 µs,1s\n",
		"name,cost,period,group\nvideo,\"2,5\",10,av\naudio,1,4,av\nlog,\"0,5\",1000,\n",
		"name,utilization,period (ms),group\nvideo,25%,10,av\naudio,1/4,4,av\nlog,0.0005,\"1,000\",\n",
	} {
		checkImport(t, text, Options{}, "500us; video 5/20 g=av; audio 2/8 g=av; log 1/2000")
	}
}

func TestWhatATableLeavesOpenIsSaid(t *testing.T) {
	checkImport(t, "c,t,colour\n2,8,red\n", Options{},
		"750us; t0 2/8", "taken as quanta", `the columns "colour"`, "the experiment has 4")
	checkImport(t, "name,c,t,group\na,1,2,g\nb,1,2,G\nSum,2,4\n", Options{},
		"750us; a 1/2 g=g; b 1/2 g=G", "totals at f:4", "differ only in case")
	checkImport(t, "c,t\n2,8\n", Options{Unit: "ms"}, "2ms; t0 1/4")
	checkImport(t, "name;c;t\na;1,500;3000\n", Options{Decimal: "point"}, "750us; a 1500/3000")
	checkImport(t, "name,weight\n'=1+1,1/3\n", Options{}, "750us; =1+1 1/3")
	checkImport(t, "name,c,t\nm\xfcde,1,2\n", Options{Encoding: "windows-1252"}, "750us; müde 1/2")
	checkImport(t, "c,t,d,offset\n1,4,3,2\n", Options{}, "750us; t0 1/4 d=3 o=2", "the policy is edf")
	if spec := checkImport(t, "c,t,count\n1,3,15\n", Options{}, "750us; t0 1/3"); spec.Machine.Cores != 5 {
		t.Errorf("%d cores", spec.Machine.Cores)
	}
}

func TestHeadingsAndLayoutsOfRealTables(t *testing.T) {
	for _, text := range []string{
		"Task,Period,WCET,Deadline (D)\na,4,1,2\n",
		"Task,Period (T),Execution time (C),Deadline (D)\na,4,1,2\n",
		"Task,T (period),Computation time,$D_i$\na,4,1,2\n",
		"Task,WCET (ticks),Period (ticks),D\na,1,4,2\n",
		"The cost and period of each task\nTask  WCET\tPeriod Deadline\na 1   4 2\n",
		"Task WCET (ticks) Period (ticks) D\n---- ---\na 1 4 2\n",
		"# name C T D\na 1 4 2\n",
		"# columns: name,C,T\nname,C,T,D\na,1,4,2\n",
		"#,name,C,T,D\n1,a,1,4,2\n",
		"| **Task** | WCET | Period | D |\n|---|:-:|---|--:|\n| a | 1 | 4 | 2 |\n",
		"\\begin{tabular}{lrrr}\nTask & $C_i$ & $T_i$ & $D_i$ \\\\ \\hline\na & 1 & 4 & 2 \\\\\n\\end{tabular}\n",
		"Give each task a cost, period and so on.\n\n> | Task | WCET | Task Period | Task Deadline |\n" +
			"> |---|---|---|---|\n> | `a` | 1 | 4 | 2 |\n\nSo \"U\" = 0.25\n",
		"Type,Name,C,T,D\nPeriodic,a,1,4,2\nAperiodic,j,1,0,0\n",
		"Task,C,T,D,note\na,1,4,2,\"two\nlines\"\n#b,3,5,5\n# c,2,6\n// d\n",
	} {
		checkImport(t, text, Options{}, "750us; a 1/4 d=2")
	}
	checkImport(t, "Task,Arrival,WCET,Period\na,2,1,4\n", Options{}, "750us; a 1/4 o=2")
}

func TestRowsThatAreOrAreNotTasks(t *testing.T) {
	checkImport(t, "Task,WCET,Period\na,1,4\n#b,3,5\n", Options{}, "750us; a 1/4", "commented out, at f:3")
	checkImport(t, "Task,WCET,Period\na,1,4\n\nTask,WCET,Period\nc,2,8\n", Options{},
		"750us; a 1/4; c 2/8", "Warning: the header stands again at f:4")
	checkImport(t, "taskset,C,T\n1,1,4\n2,2,8\n", Options{}, "750us; t0 1/4; t1 2/8", "label changes at f:3")
	checkImport(t, "Task,WCET,Period\nsample,1,4\nAverage,2,10\nsum,1,20\n", Options{},
		"750us; sample 1/4; Average 2/10; sum 1/20")
	checkImport(t, "Task,C,T,U\na,1,4\nb,2,6\nAverage,1.5,5\nTotal,3,12\nSum,,,0.58\n", Options{},
		"750us; a 1/4; b 2/6", "totals at f:4, f:5, f:6")
}

func TestColumnsSettleWhatAHeaderDoesNot(t *testing.T) {
	const want = "750us; 1 1/10; 2 2/20"
	for _, text := range []string{
		"T,C,P\n1,1,10\n2,2,20\n",
		"1,1,10\n2,2,20\n",
		"# two tasks\n1 1 10\n2 2 20\n",
		"2\n(1, 1, 10),\n(2, 2, 20)\n",
	} {
		checkImport(t, text, Options{Columns: "name,cost,period"}, want)
	}
	checkImport(t, "x;work (ms);y;gap (ms)\na;0,5;9;4\n", Options{Columns: "name,cost,skip,period"},
		"500us; a 1/8", `the columns "y"`)
	checkImport(t, "task t c d p\na 2 1 2 5\n", Options{}, "750us; a 1/2", `both "t" and "p" may be the period`)
	checkRefused(t, "a,4,often\nb,2,10\n", Options{Columns: "name,cost,period"}, "f:1: period")
	checkRefused(t, "1,2,3", Options{Columns: "name,cost,perod"}, `did you mean "period"`)
	checkRefused(t, "1,2,3", Options{Columns: "cost,name"}, "need cost and period")
	checkRefused(t, "1,2,3", Options{Columns: "c,t,period"}, "twice")
}

func TestPrioritiesKeepTheirOrder(t *testing.T) {
	checkImport(t, "C,T,Priority\n1,4,0\n2,6,1\n1,9,-5\n1,9,1\n", Options{},
		"750us; t0 1/4 p=2; t1 2/6 p=3; t2 1/9 p=1; t3 1/9 p=3")
	checkImport(t, "C,T,Priority\n1,4,10\n2,6,20\n", Options{}, "750us; t0 1/4 p=10; t1 2/6 p=20")
	const rateMonotonic = "Task,Period,WCET,Priority\na,7,3,3\nb,12,3,2\nc,20,5,1\n"
	r, _ := importAndSchedule(t, rateMonotonic, Options{Priority: "higher-first"}, 1)
	if r.LateJobs != 0 || r.Tasks[2].Response.Max != 20 || r.Experiment.Quanta != 420 {
		t.Errorf("got %+v", r.Summary)
	}
	r, notes := importAndSchedule(t, rateMonotonic, Options{}, 1)
	if r.LateJobs == 0 || !strings.Contains(notes, "longest period first") {
		t.Errorf("%d late, and the notes %s", r.LateJobs, notes)
	}
}

func TestACoreColumnPinsTasks(t *testing.T) {
	for _, tt := range []struct {
		text  string
		cores int
		want  string
	}{
		{"C,T,PE\n1,4,0\n1,4,5\n", 0, "pedf 6: 0 5"},
		{"C,T,Core,Priority\n1,4,Core_2,0\n1,4,Core_1,0\n", 2, "pfp 2: 1 0"},
		{"C,T,CPU\n1,4,big\n1,4,little\n1,4,big\n", 0, "pedf 4: 0 1 0"},
	} {
		r, _ := importAndSchedule(t, tt.text, Options{}, tt.cores)
		if got := placement(r.Experiment); got != tt.want {
			t.Errorf("%q: got %s, want %s", tt.text, got, tt.want)
		}
	}
}
