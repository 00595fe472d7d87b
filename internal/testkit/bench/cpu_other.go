//go:build !unix

package bench

import "time"

// Wall time stands in for CPU time here.
func cpuTime() time.Duration { return Wall() }
