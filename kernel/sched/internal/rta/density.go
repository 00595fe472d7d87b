package rta

import "slices"

// PassesDensityTest is the test of Goossens, Funk and Baruah for global EDF on M cores: the total density, plus M-1
// times the largest, must be at most M. It takes preemptive tasks without jitter, and is exact in its arithmetic.
func PassesDensityTest(tasks []Task, cores int) bool {
	// The weights of these tasks are the densities.
	dense := make([]Task, len(tasks), len(tasks)+cores-1)
	for i, t := range tasks {
		dense[i] = Task{Cost: t.Cost, Period: min(t.Period, t.Deadline)}
	}
	densest := slices.MinFunc(dense, HeavierFirst)
	for range cores - 1 {
		dense = append(dense, densest)
	}
	return !TotalWeight(dense).Exceeds(cores)
}
