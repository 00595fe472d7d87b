package specfile

import (
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func textOf(n *document.Node) string {
	if n == nil {
		return ""
	}
	return n.Text
}

// collectPredecessors finds the names in every task's `after`, which is one name or a list of them.
func (d *decoder) collectPredecessors(tasks *document.Node) {
	d.predecessors = map[string]bool{}
	if tasks == nil {
		return
	}
	for _, task := range tasks.Items {
		if after := task.Get("after"); after != nil {
			for _, name := range append([]*document.Node{after}, after.Items...) {
				d.predecessors[name.Text] = name.Text != ""
			}
		}
	}
}

// requireCostAndPeriod reports what a task without a weight lacks. A task in a graph may leave its period out.
func (d *decoder) requireCostAndPeriod(task *document.Node, path string) {
	const missing = "the key is missing; give cost and period, or a weight"
	if task.Get("cost") == nil {
		d.problems.AddAt(task.Place, fault.Join(path, "cost"), missing)
	}
	isInGraph := task.Get("after") != nil || d.predecessors[textOf(task.Get("name"))]
	if task.Get("period") == nil && !isInGraph {
		d.problems.AddAt(task.Place, fault.Join(path, "period"), missing)
	}
}

const maxWeightPeriod = 1e9

// decodeWeight reads the weight that may stand in place of cost and period.
func (d *decoder) decodeWeight(n *document.Node, task *arch.Task, path string) {
	given := n.Get(weightKey)
	if given == nil {
		d.requireCostAndPeriod(n, path)
		return
	}
	// If the weight is bad, these valid values keep validation from blaming keys that the user did not give.
	task.Cost, task.Period = 1, maxWeightPeriod
	path = fault.Join(path, weightKey)
	if n.Get("cost") != nil || n.Get("period") != nil {
		d.problems.AddAt(given.Place, path, "give a weight, or cost and period, but not both")
		return
	}
	if !d.expect(document.Scalar, given, path) {
		return
	}
	cost, period, err := parseWeight(given.Text)
	if err != nil {
		d.problems.AddAt(given.Place, path, "%v", err)
		return
	}
	task.Cost, task.Period = cost, period
}

// parseWeight does not reduce a fraction, since under EDF 2/8 is not scheduled as 1/4 is.
func parseWeight(text string) (cost, period sched.Slot, err error) {
	weight, err := number.Ratio(text)
	if err != nil {
		return 0, 0, err
	}
	top, bottom := weight.Num(), weight.Denom()
	if topText, bottomText, isFraction := strings.Cut(text, "/"); isFraction {
		top, err = number.Whole(topText)
		if err == nil {
			bottom, err = number.Whole(bottomText)
		}
	}
	if err != nil || top.Sign() <= 0 || top.Cmp(bottom) > 0 || !bottom.IsInt64() || bottom.Int64() > maxWeightPeriod {
		return 0, 0, fault.At("",
			"%q is not a weight above 0 and up to 1 with a period of up to 1000000000, such as 1/4", text)
	}
	return sched.Slot(top.Int64()), sched.Slot(bottom.Int64()), nil
}
