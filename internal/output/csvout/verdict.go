package csvout

import (
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
)

// Verdict has that of the whole run, in whichever row it stands.
func Verdict(j arch.Judgement) Row {
	return Row{}.With("verdict", j.Verdict, "proof", j.Proof, "doubts", strings.Join(j.Doubts, " "))
}

// Analysis is blank where there is none.
func Analysis(a *sched.Analysis) Row {
	if a == nil {
		return Analysis(&sched.Analysis{}).Blank()
	}
	return Row{}.With("home_core", a.Core, "response_bound", a.Bound)
}

// ReadRatio is the lines that a cache has fetched, for misses and prefetches alike, for each access.
func ReadRatio(c *memhier.Counts) float64 {
	return float64(c.Misses+c.Prefetches) / float64(max(1, c.Accesses))
}
