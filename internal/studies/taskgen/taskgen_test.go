package taskgen

import (
	"errors"
	"math/big"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 200) }

// drawLimits draws limits that are loose enough for both generators to find a set.
func drawLimits(t *rapid.T) Limits {
	return Limits{
		Cores:     rapid.IntRange(1, 8).Draw(t, "cores"),
		MaxGroup:  rapid.IntRange(1, 4).Draw(t, "largest group"),
		MaxWeight: big.NewRat(rapid.Int64Range(4, 12).Draw(t, "largest weight in twelfths"), 12),
	}
}

// totalWeight also checks each group against the limits.
func totalWeight(t *rapid.T, groups []Group, limits Limits) *big.Rat {
	t.Helper()
	total := new(big.Rat)
	for _, g := range groups {
		weight := big.NewRat(int64(g.Cost), int64(g.Period))
		if g.Cost < 1 || weight.Cmp(limits.MaxWeight) > 0 || g.Size < 1 || g.Size > limits.MaxGroup {
			t.Fatalf("group %+v breaks the limits %+v", g, limits)
		}
		total.Add(total, weight.Mul(weight, big.NewRat(int64(g.Size), 1)))
	}
	return total
}

func TestTable1SetsFillTheCoresExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limits := drawLimits(t)
		unitCost := rapid.Bool().Draw(t, "unit cost")
		seed := rapid.Uint64().Draw(t, "seed")
		groups, err := Table1(limits, unitCost, rng.New(seed))
		if err != nil {
			t.Fatal(err)
		}
		if total := totalWeight(t, groups, limits); total.Cmp(big.NewRat(int64(limits.Cores), 1)) != 0 {
			t.Fatalf("the total weight is %v", total)
		}
		if again, _ := Table1(limits, unitCost, rng.New(seed)); !reflect.DeepEqual(again, groups) {
			t.Fatal("one seed gave two sets")
		}
	})
}

func TestUUniFastStaysJustBelowTheUtilization(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limits := drawLimits(t)
		demand := Demand{Tasks: rapid.IntRange(1, 12).Draw(t, "tasks"), MinPeriod: 20, MaxPeriod: 200}
		maxWeight, _ := limits.MaxWeight.Float64()
		demand.Utilization = float64(demand.Tasks) * maxWeight * rapid.Float64Range(0.25, 0.5).Draw(t, "share")
		groups, err := UUniFast(limits, demand, rng.New(rapid.Uint64().Draw(t, "seed")))
		if err != nil {
			t.Fatal(err)
		}
		total, _ := totalWeight(t, groups, limits).Float64()
		// Rounding may take up to one quantum from each task of the last group.
		slack := float64(limits.MaxGroup)/float64(demand.MinPeriod) + 1e-8
		if total > demand.Utilization || total < demand.Utilization-slack || len(Tasks(groups)) != demand.Tasks {
			t.Fatalf("%d tasks weigh %v, for %+v", len(Tasks(groups)), total, demand)
		}
	})
}

func TestImpossibleDemandIsBadInput(t *testing.T) {
	limits := Limits{Cores: 4, MaxGroup: 1, MaxWeight: big.NewRat(1, 2)}
	_, err := UUniFast(limits, Demand{Tasks: 3, Utilization: 4, MinPeriod: 10, MaxPeriod: 20}, rng.New(1))
	if !errors.Is(err, fault.ErrInput) {
		t.Fatalf("got %v", err)
	}
}
