package importer

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// brief is the quantum and each task's name, cost, period and whatever else it has.
func brief(spec arch.Spec) string {
	text := spec.Scheduler.Quantum.String()
	for _, t := range spec.Tasks {
		text += fmt.Sprintf("; %s %d/%d", t.Name, t.Cost, t.Period)
		for i, more := range []any{t.Group, t.Deadline, t.Offset, t.Priority, t.Arrivals} {
			if shown := fmt.Sprint(more); shown != "" && shown != "0" && shown != "[]" {
				text += " " + "gdopa"[i:i+1] + "=" + shown
			}
		}
	}
	return text
}

func check(t *testing.T, text string, options Options, want string, notes ...string) arch.Spec {
	t.Helper()
	spec, said, err := Import(t.Context(), "f", []byte(text), options)
	if err != nil || brief(spec) != want {
		t.Errorf("%q: got %s, %v\nwant %s", text, brief(spec), err, want)
	}
	for _, note := range notes {
		if !strings.Contains(strings.Join(said, "\n"), note) {
			t.Errorf("the notes %q lack %q", said, note)
		}
	}
	return spec
}

func TestTablesAsSpreadsheetsSaveThem(t *testing.T) {
	const clean = "name,cost (ms),period (ms),group\nvideo,2.5,10,av\naudio,1,4,av\nlog,0.5,1000,\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(clean))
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
		check(t, text, Options{}, "500us; video 5/20 g=av; audio 2/8 g=av; log 1/2000")
	}
}

func TestWhatATableLeavesOpenIsSaid(t *testing.T) {
	check(t, "c,t,colour\n2,8,red\n", Options{}, "750us; t0 2/8", "taken as quanta", `the columns "colour"`, "the experiment has 4")
	check(t, "name,c,t,group\na,1,2,g\nb,1,2,G\nSum,2,4\n", Options{}, "750us; a 1/2 g=g; b 1/2 g=G", "totals at f:4", "differ only in case")
	check(t, "c,t\n2,8\n", Options{Unit: "ms"}, "2ms; t0 1/4")
	check(t, "name;c;t\na;1,500;3000\n", Options{Decimal: "point"}, "750us; a 1500/3000")
	check(t, "name,weight\n'=1+1,1/3\n", Options{}, "750us; =1+1 1/3")
	check(t, "name,c,t\nm\xfcde,1,2\n", Options{Encoding: "windows-1252"}, "750us; müde 1/2")
	check(t, "c,t,d,offset\n1,4,3,2\n", Options{}, "750us; t0 1/4 d=3 o=2", "the policy is edf")
	if spec := check(t, "c,t,count\n1,3,15\n", Options{}, "750us; t0 1/3"); spec.Machine.Cores != 5 {
		t.Errorf("%d cores", spec.Machine.Cores)
	}
}

func TestRoundingIsSafeAndSaid(t *testing.T) {
	// At 1 ms the cost would grow by 3%, and at 100 us by 0.7%.
	const text = "name,wcet (ms),period (ms)\na,11.618383,50.05\n"
	check(t, text, Options{}, "100us; a 117/500", "cost 11.618383ms to 11.7ms, period 50.05ms to 50ms")
	check(t, text, Options{Quantum: 5e6}, "5ms; a 3/10")
}

const simSo = `<?xml version="1.0" encoding="ISO-8859-1"?>
<simulation duration="100000000" cycles_per_ms="1000000" etm="wcet">
	<sched class="simso.schedulers.EDZL" overhead="0" overhead_activate="5"/>
	<caches memory_access_time="100"/>
	<processors><processor name="CPU 1" id="0" speed="1.0"/><processor name="CPU 2" id="1" cs_overhead="0"/></processors>
	<tasks>
		<task name="T` + "\xe4" + `sk 1" id="0" task_type="Periodic" WCET="0.30000000000000004" period="2.5" deadline="2.0" activationDate="0.5" priority="1" abort_on_miss="yes"/>
		<task name="T2" id="1" task_type="Sporadic" WCET="1" period="10" deadline="12" list_activation_dates="5, 25.0, 13" priority="7" ACET="0.0"/>
		<task name="T3" id="2" task_type="APeriodic" WCET="1" period="0" deadline="3" list_activation_dates=""/>
	</tasks>
</simulation>`

func TestSimSo(t *testing.T) {
	const want = "100us; Täsk 1 3/25 d=20 o=5; T2 10/80 d=120 a=[50 130 250]"
	spec := check(t, strings.ReplaceAll(simSo, "\n", "\r\n"), Options{}, want,
		"overhead_activate of <sched>", "abort_on_miss of <task>", `aperiodic task "T3"`, `period of "T2" becomes 8ms`)
	if spec.Scheduler.Policy != "edzl" || spec.Machine.Cores != 2 || spec.Quanta != 1000 {
		t.Errorf("got %+v", spec)
	}
	check(t, strings.Replace(simSo, `class="simso.schedulers.EDZL"`, `className="C:\Users\me\My_Sched.py"`, 1), Options{}, want, `"C:\Users\me\My_Sched.py", which is unknown`)
	check(t, strings.Replace(simSo, `class="simso.schedulers.EDZL"`, `className="..\schedulers\FP.py"`, 1), Options{},
		"100us; Täsk 1 3/25 d=20 o=5 p=2; T2 10/80 d=120 p=1 a=[50 130 250]")
}

func TestBadFilesNameThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n1,2\n":                       "f: found no header row",
		"Task,WCET (cycles),T\n":           `f:1: the headings "WCET (cycles)" are not understood`,
		"c,t\n\"1,250\",5000\n":            `f:2: cost: "1,250" is ambiguous`,
		"c,t\n":                            "f: the file holds no task",
		"name;c;t\na;1,500;3000\n":         `f:2: cost: "1,500" is ambiguous`,
		"name;c;t\na;1,5;3\nb;2.5;4\n":     `f:3: cost: "2.5" is not a number with a decimal comma`,
		"name,c,t\na,1,5,3\n":              "f:2: the row has more cells than the header",
		"name,c,t\na,1,2\n\nb,x,2\nc,,2\n": "f:4: cost: \"x\" is not a number\nf:5: task \"c\" needs a cost",
		"name,c,t\na,1,2\nb,3,2\n":         `f:3: cost: task "b" has a cost of 3, above its period of 2`,
		"name,c,t\nm\xfcde,1,2\n":          "or give --encoding",
		"name,c,t\n\"a,1,2\nb,1,2\n":       "f:2: extraneous or missing",
		"c,c,t\n1,2,3\n":                   "f:1: two columns",
		"<html></html>":                    "f:1: the root element is <html>",
		simSo[:400]:                        "unexpected EOF",
		strings.Replace(simSo, `WCET="1"`, `WCET="one"`, 1): `f:8: WCET: "one" is not a number`,
		"<simulation>" + strings.Repeat("<tasks>", 99):      "the limits of 32 levels",
	} {
		if _, _, err := Import(t.Context(), "f", []byte(text), Options{}); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v\nwant %s", text, err, want)
		}
	}
}

func FuzzImport(f *testing.F) {
	f.Add(simSo)
	f.Add("Set\nTask;WCET (ms);Period;Deadline;count;prio\na;2,5;10;9;2;1\n")
	f.Add("name,weight,offset\na,1/3,2\n")
	f.Fuzz(func(t *testing.T, text string) {
		spec, _, err := Import(t.Context(), "f", []byte(text), Options{})
		if err == nil && spec.Validate() != nil || err != nil && !errors.Is(err, fault.ErrInput) {
			t.Errorf("%v, %v", err, spec.Validate())
		}
	})
}
