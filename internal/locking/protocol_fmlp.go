package locking

// fmlp is the flexible multiprocessor locking protocol of Block and others, for long resources: jobs suspend in a
// FIFO queue, and the holder inherits their priorities.
var fmlp = Protocol{
	Name:                "fifo",
	Platforms:           Uniprocessor | Global,
	SuspensionOblivious: true,
	inherits:            true,
	bound:               fmlpBound,
}

// fmlpBound lets every other task be ahead of each request once. It holds without nesting.
func fmlpBound(a *analysis, task int) (b Bound, isValid bool) {
	for _, s := range a.Tasks[task].Sections {
		b.Wait += a.byTask.sumOfOthers(s.Lock, task)
	}
	return b, !a.hasNesting
}
