package paper

import (
	"context"
	"math/big"
	"strconv"
	"sync"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/studies/taskgen"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

const table1Cores = 4

// GroupSizes are Table 1's columns.
var GroupSizes = []string{"2", "3", "4"}

// Spreads describes the spreads of all quanta of all groups of one size.
type Spreads struct {
	Min  sched.Slot `json:"min"`
	Mean float64    `json:"mean"`
	Max  sched.Slot `json:"max"`
}

// Row is one row of Table 1.
type Row struct {
	Policy       string             `json:"policy"`
	MaxWeight    string             `json:"max_weight"`
	Spread       bool               `json:"spread"`
	EarlyRelease sched.Lead         `json:"early_release"`
	Sizes        map[string]Spreads `json:"sizes"`
	Paper        map[string]Spreads `json:"paper"`
}

// Table1 is the paper's Table 1 beside ours.
type Table1 struct {
	arch.Header
	Sets int    `json:"sets"`
	Seed uint64 `json:"seed"`
	Rows []Row  `json:"rows"`
}

// A category is two rows of the table, which run the same task sets: variant 0 without the spread rules, and
// variant 1 with them.
type category struct {
	policy       string
	maxWeight    *big.Rat
	earlyRelease sched.Lead
	published    [2][3]Spreads // by variant, and by group size from 2
}

var categories = []category{
	{"pd2", big.NewRat(1, 3), 2, [2][3]Spreads{
		{{1, 1.35, 41}, {1, 1.66, 40}, {1, 1.99, 41}},
		{{1, 1.27, 2}, {1, 1.52, 2}, {1, 1.77, 3}},
	}},
	{"pd2", big.NewRat(1, 2), 3, [2][3]Spreads{
		{{1, 1.40, 37}, {1, 1.78, 41}, {1, 2.18, 37}},
		{{1, 1.28, 2}, {1, 1.53, 2}, {1, 1.77, 3}},
	}},
	{"pd2", big.NewRat(3, 4), 6, [2][3]Spreads{
		{{1, 1.39, 25}, {1, 1.83, 33}, {1, 2.29, 41}},
		{{1, 1.29, 2}, {1, 1.57, 2}, {1, 1.81, 3}},
	}},
	{"edf", big.NewRat(1, 2), 2, [2][3]Spreads{
		{{1, 1.96, 41}, {1, 2.28, 42}, {1, 2.54, 45}},
		{{1, 1.34, 2}, {1, 1.47, 2}, {1, 1.62, 2}},
	}},
}

// Table1Categories is the number of pairs of rows. ReproduceTable1 draws the given number of sets for each.
const Table1Categories = 4

// spreadStats holds only integers, so the order in which workers add to it does not matter.
type spreadStats struct {
	min, max    sched.Slot
	sum, quanta int64
}

func (t *spreadStats) add(more spreadStats) {
	if t.quanta == 0 || more.quanta > 0 && more.min < t.min {
		t.min = more.min
	}
	t.max = max(t.max, more.max)
	t.sum += more.sum
	t.quanta += more.quanta
}

// rowStats holds a row's statistics, indexed by group size.
type rowStats [table1Cores + 1]spreadStats

// ReproduceTable1 runs the given number of sets a row, and calls done after each
// set has run in both its rows.
func ReproduceTable1(ctx context.Context, sets int, seed uint64, done func()) (*Table1, error) {
	var stats [Table1Categories][2]rowStats
	var lock sync.Mutex
	err := parallel.Each(ctx, Table1Categories*sets, func(_ context.Context, i int) error {
		c := i % Table1Categories
		rows, err := categories[c].runSet(rng.New(seed, uint64(c), uint64(i/Table1Categories)))
		lock.Lock()
		defer lock.Unlock()
		for variant, row := range rows {
			for size := range row {
				stats[c][variant][size].add(row[size])
			}
		}
		done()
		return err
	})
	if err != nil {
		return nil, err
	}
	table := &Table1{Header: header.New("table1"), Sets: sets, Seed: seed}
	for i, c := range categories {
		table.Rows = append(table.Rows, c.row(0, stats[i][0]), c.row(1, stats[i][1]))
	}
	return table, nil
}

func (c category) row(variant int, stats rowStats) Row {
	row := Row{
		Policy:       c.policy,
		MaxWeight:    c.maxWeight.String(),
		Spread:       variant == 1,
		EarlyRelease: c.earlyRelease * sched.Lead(variant),
		Sizes:        map[string]Spreads{},
		Paper:        map[string]Spreads{},
	}
	for size := 2; size <= table1Cores; size++ {
		t, key := stats[size], strconv.Itoa(size)
		row.Sizes[key] = Spreads{t.min, float64(t.sum) / float64(max(1, t.quanta)), t.max}
		row.Paper[key] = c.published[variant][size-2]
	}
	return row
}

// runSet draws one task set, and schedules it in both variants.
func (c category) runSet(random rng.Source) (rows [2]rowStats, err error) {
	limits := taskgen.Limits{Cores: table1Cores, MaxGroup: table1Cores, MaxWeight: c.maxWeight}
	groups, err := taskgen.Table1(limits, c.policy == "edf", random)
	config := sched.Config{Options: sched.DefaultOptions(), Cores: table1Cores, Tasks: taskgen.Tasks(groups)}
	config.Options.Policy = c.policy
	config.Options.EarlyRelease = c.earlyRelease
	for variant := 0; variant < 2 && err == nil; variant++ {
		config.Options.Spread = variant == 1
		rows[variant], err = collectSpreads(config)
	}
	return rows, err
}

// collectSpreads gives the spreads over taskgen.Table1Slots slots. A set that has done exactly its work after one
// hyperperiod is back where it began, so that hyperperiod is scheduled once and its counts are multiplied.
func collectSpreads(config sched.Config) (row rowStats, err error) {
	scheduler, err := sched.New(config)
	if err != nil {
		return row, err
	}
	hyperperiod, err := config.Hyperperiod()
	if err != nil {
		return row, err
	}
	idled := false
	for range hyperperiod {
		for _, a := range scheduler.Next() {
			idled = idled || a.Task == sched.Idle
		}
	}
	repeats := int64(taskgen.Table1Slots / hyperperiod)
	// The set fills the cores and nothing runs before its release, so all its
	// work is done unless a core has idled.
	for slot := hyperperiod; idled && slot < taskgen.Table1Slots; slot++ {
		scheduler.Next()
		repeats = 1
	}
	row.addGroups(scheduler.Summary().Groups, repeats)
	return row, nil
}

func (r *rowStats) addGroups(groups []sched.GroupSummary, repeats int64) {
	for _, g := range groups {
		for _, bar := range g.Spread.Histogram {
			quanta := repeats * bar.Quanta
			sum := quanta * int64(bar.Spread)
			r[g.Size].add(spreadStats{min: bar.Spread, max: bar.Spread, sum: sum, quanta: quanta})
		}
	}
}
