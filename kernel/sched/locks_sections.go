package sched

import (
	"bytes"
	"cmp"
	"fmt"
	"math/big"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/locking"
)

// Span is a time that need not be whole quanta. As text it is a number of quanta, such as 2 or 0.25.
type Span int64

// WholeQuantum is the Span of one quantum.
const WholeQuantum Span = 1_000_000

func (s Span) String() string {
	decimal := big.NewRat(int64(s), int64(WholeQuantum)).FloatString(6)
	return strings.TrimSuffix(strings.TrimRight(decimal, "0"), ".")
}

// UnmarshalText reads a decimal or a fraction, and rounds it down.
func (s *Span) UnmarshalText(text []byte) error {
	quanta, err := number.Ratio(string(text))
	if err != nil {
		return err
	}
	parts := new(big.Int).Mul(quanta.Num(), big.NewInt(int64(WholeQuantum)))
	parts.Quo(parts, quanta.Denom())
	if !parts.IsInt64() {
		return fmt.Errorf("%q is too many quanta", text)
	}
	*s = Span(parts.Int64())
	return nil
}

// MarshalJSON writes a number of quanta.
func (s Span) MarshalJSON() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalJSON reads what MarshalJSON writes.
func (s *Span) UnmarshalJSON(data []byte) error { return s.UnmarshalText(bytes.Trim(data, `"`)) }

// Section is a critical section: a part of each job for which the job holds a lock.
type Section struct {
	Lock   string `json:"lock" required:"true" doc:"The lock's name."`
	Start  Span   `json:"start" range:"0..1e9" doc:"Quanta of the job's own execution before it; whole ones, except under zones."`
	Length Span   `json:"length" required:"true" range:"0.000001..1e9" doc:"Quanta of execution within it."`
}

func (s Section) end() Span { return s.Start + s.Length }

func (o Options) protocolName() string { return cmp.Or(o.Locking, "none") }

// protocol returns the locking protocol of a valid set.
func (o Options) protocol() *locking.Protocol {
	return locking.ProtocolNamed(o.protocolName())
}

func (o Options) usesZones() bool { return o.Locking == "zones" }

// lockUnit returns the length of one locking.Time.
func (o Options) lockUnit() Span {
	if o.usesZones() {
		return 1
	}
	return WholeQuantum
}

// hasTimedSections reports whether the simulated cores, and not the declared times, tell when some job comes to a
// section.
func hasTimedSections(c Config) bool {
	for i, isTimed := range c.TimedByCores {
		if isTimed && len(c.Tasks[i].Sections) > 0 {
			return true
		}
	}
	return false
}

// LockPoints returns the points in a valid task's work at which its core must ask Scheduler.ReachLockPoint whether it
// may go on. Point i lies at parts[i]/whole of the job's work. It is for package arch, and may change.
func (c Config) LockPoints(task int) (parts []int64, whole int64) {
	anyLock := func(string) int { return 0 }
	t := lockingTask(&c.Tasks[task], c.Options.lockUnit(), anyLock)
	if c.Options.usesZones() {
		// Zones hear of every request and release, even where two coincide or one is at either end of the job.
		for _, s := range t.Sections {
			parts = append(parts, int64(s.Start), int64(s.End))
		}
	} else {
		for _, point := range t.LockPoints() {
			parts = append(parts, int64(point))
		}
	}
	return parts, int64(t.Cost)
}
