package budget

import "github.com/spreadsim/spreadsim/kernel/sched"

// expect tells the caller how many quanta are left: those of the search and the check, which it is given, and those
// of the measurements that follow.
func (f *finder) expect(quanta sched.Slot) {
	quanta += f.evictorsQuanta()
	if f.base.Machine.Cores > 1 {
		for _, p := range f.parts {
			quanta += f.stressedQuanta(p)
		}
	}
	f.options.Expect(int64(quanta))
}

// stressedQuanta estimates how long a part runs beside the thrashers.
func (f *finder) stressedQuanta(p part) (quanta sched.Slot) {
	for _, t := range f.measuredOf(p) {
		quanta = max(quanta, f.periodsToSteadyState(t)*max(t.Cost, f.periodAlone(t, p)))
	}
	return quanta
}

// checkQuanta sums the lengths of the check's runs.
func (f *finder) checkQuanta() (sum sched.Slot) {
	for i := range checkSeeds {
		sum += f.checkLength(i)
	}
	return sum
}
