package sweep

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// A runningMean holds the running sums of Welford's method.
type runningMean struct {
	size          int
	mean, squares float64
}

func (s *runningMean) add(value float64) {
	s.size++
	step := value - s.mean
	s.mean += step / float64(s.size)
	s.squares += step * (value - s.mean)
}

// ci95 returns half the width of Student's 95% interval, or nil without two values.
func (s *runningMean) ci95() *float64 {
	if s.size < 2 {
		return nil
	}
	n := float64(s.size)
	t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
	return new(t * math.Sqrt(s.squares/(n-1)/n))
}
