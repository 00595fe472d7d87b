package study

import (
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

// experimentOf is specfile.Experiment, but also returns an experiment whose only fault is that it cannot be placed on
// the cores. That is a finding of the sweep, and no mistake in its input.
func experimentOf(tree *document.Node) (arch.Spec, error) {
	spec, err := specfile.Experiment(tree)
	if err == nil || spec.Scheduler.Overload {
		return spec, err
	}
	// The key is set only if it can be read, or setting it would hide a mistake.
	for _, problem := range fault.Of(err) {
		if isWithin("scheduler.overload", problem.Key) {
			return spec, err
		}
	}
	spec, err = specfile.Experiment(tree, "scheduler.overload=true")
	spec.Scheduler.Overload = false
	return spec, err
}

// Refusal says why a point's experiment cannot be placed on the cores. It returns "" if it can be, or if something
// else is wrong with it.
func Refusal(spec arch.Spec) string {
	problems := fault.Of(spec.Validate())
	spec.Scheduler.Overload = true
	if len(problems) == 0 || spec.Validate() != nil {
		return ""
	}
	cause, _, _ := strings.Cut(problems[0].Cause, "; set scheduler.overload")
	return cause
}
