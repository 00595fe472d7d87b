package rta

import (
	"math/big"
	"slices"
)

// DeviAndersonExcess returns the x of Devi and Anderson's bound for global EDF: no job is later than its task's cost
// plus x. Deadlines must equal periods, and weight, the total weight of the tasks, must not exceed the cores.
//
// With Λ = ⌈weight⌉ - 1, x = ⌈(the Λ largest costs - the smallest cost) / (cores - the Λ-1 largest weights)⌉.
func DeviAndersonExcess(tasks []Task, weight Fraction, cores int) Time {
	lambda := int(weight.Ceil()) - 1
	costs := make([]Time, len(tasks))
	for i := range tasks {
		costs[i] = tasks[i].Cost
	}
	slices.Sort(costs)
	work := -costs[0]
	for _, cost := range costs[len(costs)-lambda:] {
		work += cost
	}
	if work <= 0 {
		return 0
	}
	heaviest := TotalWeight(slices.SortedFunc(slices.Values(tasks), HeavierFirst)[:lambda-1])
	// Both sides of the quotient are multiplied by the denominator of that weight.
	dividend := new(big.Int).Mul(big.NewInt(int64(work)), heaviest.den)
	divisor := new(big.Int).Mul(big.NewInt(int64(cores)), heaviest.den)
	divisor.Sub(divisor, heaviest.num)
	return Time(Fraction{dividend, divisor}.Ceil())
}
