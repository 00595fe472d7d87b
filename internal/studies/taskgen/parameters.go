package taskgen

import (
	"math/big"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Parameters say which sets to draw. They are the flags of `generate`, and the keys of a study's `generate`.
type Parameters struct {
	Method      string      `json:"method" enum:"table1 uunifast" doc:"The generator of Table 1, which fills the cores exactly, or UUniFast-Discard."`
	Seed        uint64      `json:"seed" doc:"The generator's seed; the experiment's if not given."`
	Sets        int         `json:"sets" range:"1..1e6" doc:"How many sets are drawn for each point."`
	Cores       int         `json:"cores" range:"1..64" doc:"The number of cores, in place of machine.cores."`
	MaxGroup    int         `json:"max_group" range:"1..64" doc:"The largest group; with table1, 4 if not given, but no more than the cores."`
	MaxWeight   string      `json:"max_weight" doc:"The largest weight of a task; with table1, 1/2 if not given."`
	UnitCost    bool        `json:"unit_cost" doc:"With table1: every task has a cost of 1."`
	Tasks       int         `json:"tasks" range:"1..32768" doc:"With uunifast: how many tasks."`
	Utilization float64     `json:"utilization" range:"0..32768" doc:"With uunifast: the total weight; three quarters of the cores if not given."`
	MinPeriod   int64       `json:"min_period" range:"1..1e9" doc:"With uunifast: the shortest period, in quanta."`
	MaxPeriod   int64       `json:"max_period" range:"1..1e9" doc:"With uunifast: the longest period, in quanta."`
	WorkingSet  units.Bytes `json:"working_set" range:"1B..16GiB" doc:"With the caches on: the data that each task, or group, goes through."`
	Margin      float64     `json:"margin" range:"0..100" doc:"With the caches on: by how much a cost exceeds the time of a job alone, such as 20%. The work shrinks, and the costs stay."`
}

// DefaultParameters returns those of `generate` without flags. Complete must follow any changes.
func DefaultParameters() Parameters {
	return Parameters{
		Method: "table1", Seed: 1, Sets: 1, Cores: 4, MaxGroup: 4, MaxWeight: "1/2",
		Tasks: 16, MinPeriod: 10, MaxPeriod: 100, WorkingSet: 64 * units.KiB,
	}
}

// MethodKeys lists the keys that only one method takes.
var MethodKeys = []struct{ Key, Method string }{
	{"unit_cost", "table1"},
	{"tasks", "uunifast"},
	{"utilization", "uunifast"},
	{"min_period", "uunifast"},
	{"max_period", "uunifast"},
}

// Complete fills in the defaults that depend on the number of cores.
func (p *Parameters) Complete(isGiven func(key string) bool) {
	if !isGiven("max_group") {
		p.MaxGroup = min(p.MaxGroup, p.Cores)
	}
	if !isGiven("utilization") {
		p.Utilization = 0.75 * float64(p.Cores)
	}
}

// Validate reports, by key, what the keys' own ranges do not rule out.
func (p *Parameters) Validate() error {
	var problems fault.List
	weight, err := number.Ratio(p.MaxWeight)
	if err != nil || weight.Sign() <= 0 || weight.Cmp(big.NewRat(1, 1)) > 0 {
		problems.Add("max_weight", "a weight is above 0 and up to 1, such as 1/3")
	}
	if p.MinPeriod > p.MaxPeriod && p.MaxPeriod > 0 {
		problems.Add("min_period", "%d is above the longest period, %d", p.MinPeriod, p.MaxPeriod)
	}
	return problems.Err()
}

// Draw returns the set with a number, from 0. It depends on neither the other sets nor how many there are.
func (p *Parameters) Draw(set int) ([]Group, error) {
	weight, err := number.Ratio(p.MaxWeight)
	if err != nil {
		return nil, err
	}
	limits := Limits{Cores: p.Cores, MaxGroup: p.MaxGroup, MaxWeight: weight}
	random := rng.New(p.Seed, uint64(set))
	if p.Method == "table1" {
		return Table1(limits, p.UnitCost, random)
	}
	return UUniFast(limits, Demand{p.Tasks, p.Utilization, sched.Slot(p.MinPeriod), sched.Slot(p.MaxPeriod)}, random)
}
