package study

import (
	"errors"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// Refusal says why a point's tasks cannot be placed on the cores, if that is all that an error is about. Otherwise it
// returns "". A refusal is a finding of the sweep, and no mistake in its input.
func Refusal(err error) string {
	if !errors.Is(err, fault.ErrUnplaced) {
		return ""
	}
	// What follows the semicolon is advice, which a report gives once.
	cause, _, _ := strings.Cut(fault.Of(err)[0].Cause, "; set scheduler.overload")
	return cause
}
