package importer

import (
	"fmt"
	"strings"
	"testing"
)

func TestEveryValueOfAGraphIsUsedOrNamed(t *testing.T) {
	const want = "750us; a 1/9; b 1/9"
	checkImport(t, `digraph { period=9; cores=2; node [cost=1]
		a [wcet=7, jitter=3]; a -> b [Weight=9]
		subgraph { budget=4 } {a} [deadline=2]
		node [cost=5] }`, Options{}, want,
		`"cores" of the graph (f:1)`, `"wcet" of nodes (f:2)`, `"jitter" of nodes`, `"weight" of edges`,
		`"budget" of subgraphs (f:3)`, `"deadline" of subgraphs`, `an overridden or unused "cost" of nodes (f:4)`)
	checkImport(t, "cores: 2\ntasks:\n- t: 9\n  prio: 1\n  vertices: [{id: a, c: 1, mem: 4}, {id: b, c: 1}]\n"+
		"  edges: [{from: a, to: b, delay: 2}]\n- {t: 5}\n", Options{}, "750us; g0_a 1/9; g0_b 1/9",
		`"cores" of the file (f:1)`, `"prio" of tasks (f:4)`, `"mem" of nodes`, `"delay" of edges`,
		"the tasks without vertices (f:7)")
	checkImport(t, "graph: {deadline: 3}\nseed: 1\nlinks: [{source: a, target: b, size: 2}]\n"+
		"nodes: [{id: a, execution_time: 1, period: 9, jitter: [1, 2]}, {id: b, execution_time: 1}]\n", Options{}, want,
		`"deadline" of the graph`, `"seed" of the file`, `"size" of edges`, `"jitter" of nodes`)
	checkRefused(t, "nodes: [{id: a, execution_time: 1, period: [5, 9]}]", Options{},
		"period: expected a single value, and found a list")
	checkRefused(t, "directed: false\nnodes: [{id: a, execution_time: 1}]", Options{}, "no direction")
}

func TestEveryValueOfATableIsUsedOrNamed(t *testing.T) {
	const want = "750us; a 1/4"
	checkImport(t, "Task,C,,T\na,1,7,4\n", Options{}, want, "number 3 (without a heading)")
	checkImport(t, "Cores,2\nTask,C,T\na,1,4\n", Options{}, want, "the text above the table, from f:1")
	checkImport(t, "Set,Task,C,T\n7,a,1,4\n", Options{}, want, `the columns "Set"`)
	checkImport(t, "Task,C,T,D\na,1,4,0\n", Options{}, want, "a deadline of 0 is taken to mean the period, for a")
	checkImport(t, "z,~1,~9\na,1,4\n", Options{Columns: "name,cost,period"}, want, "The row at f:1 is taken for")
	checkImport(t, "Task,U,T\n,%,ms\na,0.5,200\n", Options{}, "1ms; a 1/200")
	checkImport(t, "\\hline Task & C & T \\\\\n\\hline a & 1 & 4 \\\\\nb & 1 & 5 \\\\\n", Options{}, want+"; b 1/5")
}

func TestEveryValueOfASimSoFileIsUsedOrNamed(t *testing.T) {
	const text = `<simulation duration="5" cycles_per_ms="0"><sched className="RM.py" class="simso.schedulers.EDF"/>
		<caches memory_access_time="100"/><processors><processor id="1" speed="0" name="CPU"/></processors>
		<tasks><task name="A" WCET="1" period="4" list_activation_dates="1, 2">7</task>
		<task name="B" task_type="Sporadic" WCET="1" period="4" activationDate="3" list_activation_dates="1"/>
		</tasks></simulation>`
	checkImport(t, text, Options{}, "1ms; A 1/4; B 1/4 a=[1]",
		"duration of <simulation>", `the other scheduler "RM.py"`, "memory_access_time of <caches>",
		"speed of <processor>", "name of <processor>", "list_activation_dates of a periodic <task>",
		"the text between tags (f:3)", "activationDate of a sporadic <task>")
}

func TestOmissionsBeyondThoseNamedAreCounted(t *testing.T) {
	var attributes strings.Builder
	for i := range 130 {
		fmt.Fprintf(&attributes, "x%d=1 ", i)
	}
	checkImport(t, "digraph { a [cost=1 "+attributes.String()+"] }", Options{}, "750us; a 1/1", "and 30 more.")
}
