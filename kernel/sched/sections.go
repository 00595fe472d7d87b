package sched

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/locking"
)

// Span is a time that need not be whole quanta. As text it is a number of quanta, such as 2 or 0.25.
type Span int64

// WholeQuantum is the Span of one quantum.
const WholeQuantum Span = 1_000_000

func (s Span) String() string {
	return strings.TrimSuffix(strings.TrimRight(big.NewRat(int64(s), int64(WholeQuantum)).FloatString(6), "0"), ".")
}

// UnmarshalText reads a decimal or a fraction, and rounds it down.
func (s *Span) UnmarshalText(text []byte) error {
	quanta, err := number.Ratio(string(text))
	if err != nil {
		return err
	}
	parts := new(big.Int).Mul(quanta.Num(), big.NewInt(int64(WholeQuantum)))
	if parts.Quo(parts, quanta.Denom()); !parts.IsInt64() {
		return fmt.Errorf("%q is too many quanta", text)
	}
	*s = Span(parts.Int64())
	return nil
}

// MarshalJSON writes a number of quanta.
func (s Span) MarshalJSON() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalJSON reads what MarshalJSON writes.
func (s *Span) UnmarshalJSON(data []byte) error { return s.UnmarshalText(bytes.Trim(data, `"`)) }

// Section is a part of each job for which it holds a lock.
type Section struct {
	Lock   string `json:"lock" required:"true" doc:"The lock's name."`
	Start  Span   `json:"start" range:"0..1e9" doc:"Quanta of the job's own execution before it; whole ones, except under zones."`
	Length Span   `json:"length" required:"true" range:"0.000001..1e9" doc:"Quanta of execution within it."`
}

func (s Section) end() Span { return s.Start + s.Length }

const mostSections = 1000

func (c Config) hasSections() bool {
	return slices.ContainsFunc(c.Tasks, func(t Task) bool { return len(t.Sections) > 0 })
}

func (c Config) hasZones() bool { return c.Options.Locking == "zones" }

// lockUnit is what package locking counts.
func (c Config) lockUnit() Span {
	if c.hasZones() {
		return 1
	}
	return WholeQuantum
}

func (c Config) checkSections(task *Task) (problems fault.List) {
	if len(task.Sections) > mostSections {
		problems.Add("sections", "there are %d, above the limit of %d", len(task.Sections), mostSections)
		return problems
	}
	for i, s := range task.Sections {
		key := fault.Index("sections", i)
		switch own := keys.Check(s); {
		case len(own) > 0:
			problems.Merge(key, own)
		case s.Lock == "" || !isOneLine(s.Lock):
			problems.Add(key+".lock", "a lock's name is one line of 1 to %d characters", longestName)
		case s.end() > Span(task.Cost)*WholeQuantum:
			problems.Add(key, "the section on %q ends after %v quanta, and the cost of %q is %d", s.Lock, s.end(), task.Name, task.Cost)
		case c.hasZones() && s.Length > WholeQuantum:
			problems.Add(key+".length", "zones take sections of at most a quantum, and this has %v; take a longer quantum, or a policy that ranks whole jobs", s.Length)
		case s.Start%c.lockUnit() != 0 || s.Length%c.lockUnit() != 0:
			problems.Add(key, "from %v to %v is not in whole quanta, on whose boundaries locks change hands; take a shorter quantum, or zones under pd2", s.Start, s.end())
		default:
			problems.Merge(key, c.checkNesting(s, task.Sections[:i]))
		}
	}
	return problems
}

func (c Config) checkNesting(s Section, others []Section) error {
	for _, other := range others {
		isWithin := func(inner, outer Section) bool { return outer.Start <= inner.Start && inner.end() <= outer.end() }
		switch {
		case s.end() <= other.Start || other.end() <= s.Start:
		case s.Lock == other.Lock:
			return fault.At("", "the job asks for %q while it holds it", s.Lock)
		case !isWithin(s, other) && !isWithin(other, s):
			return fault.At("", "the sections on %q (%v to %v) and %q (%v to %v) overlap, and neither lies within the other",
				other.Lock, other.Start, other.end(), s.Lock, s.Start, s.end())
		case c.hasZones():
			return fault.At("", "sections cannot nest under zones, and those on %q and %q do", other.Lock, s.Lock)
		}
	}
	return nil
}

// checkProtocol takes a set that has sections, and is otherwise valid.
func (c Config) checkProtocol() error {
	policy, name := c.Options.traits(), c.Options.protocol()
	suitable := []string{"none", "inherit", "ceiling", "spin", "fifo"}
	switch {
	case policy.name == "pd2":
		suitable = []string{"zones"}
	case !slices.Contains([]string{"edf", "fp", "pedf", "pfp"}, policy.name):
		return fault.At("", "sections need the policy edf, fp, pedf, pfp or pd2, and not %s", policy.name)
	case c.Cores > 1 && policy.partitioned:
		suitable = suitable[:4]
	case c.Cores > 1:
		suitable = []string{"none", "inherit", "fifo"}
	}
	if !slices.Contains(suitable, name) {
		return fault.At("", "%s does not suit %s on %d cores, which takes %s", name, policy.name, c.Cores, strings.Join(suitable, ", "))
	}
	set, names := c.lockSet()
	if lock := set.SharedAcrossCores(); lock != locking.Nobody && (name == "inherit" || name == "ceiling") {
		return fault.At("", "%s is for locks of one core, and the users of %q are on several; pin them to one, or take spin", name, names[lock])
	}
	if !c.hasZones() || !c.zonesAreTimed() {
		return nil
	}
	for i := range c.Tasks {
		if len(c.Tasks[i].Sections) > 0 && !c.Timed[i] {
			return fault.At("", "under zones all tasks with sections need work that repeats by job, or none; that of %q does not", c.Tasks[i].Name)
		}
	}
	return nil
}

// zonesAreTimed says that the cores, and not the declared times, tell when a job comes to a section.
func (c Config) zonesAreTimed() bool {
	for i, isTimed := range c.Timed {
		if isTimed && len(c.Tasks[i].Sections) > 0 {
			return true
		}
	}
	return false
}

// lockSet numbers the locks of a valid set.
func (c Config) lockSet() (set *locking.Set, names []string) {
	policy, numbers := c.Options.traits(), map[string]int{}
	set = &locking.Set{Cores: c.Cores, ByDeadline: !policy.fixed}
	homes := make([]int, len(c.Tasks))
	if policy.partitioned {
		homes, _ = c.partition()
		set.Cores = 1
	}
	levels := c.lockLevels()
	for i := range c.Tasks {
		user := c.lockUser(&c.Tasks[i], func(lock string) int {
			if _, isKnown := numbers[lock]; !isKnown {
				numbers[lock], names = len(names), append(names, lock)
			}
			return numbers[lock]
		})
		user.Core, user.Level = homes[i], levels[i]
		set.Users = append(set.Users, user)
	}
	set.Locks = len(names)
	return set, names
}

// lockLevels has, by task, what is compared with ceilings. It must agree with how the task's jobs are ranked.
func (c Config) lockLevels() []int64 {
	isFixed := c.Options.traits().fixed
	levelOf := func(t *Task, declared int) int64 {
		if isFixed {
			return c.Options.fixedLevel(t, declared)
		}
		return int64(t.relativeDeadline())
	}
	levels := make([]int64, len(c.Tasks))
	for i := range c.Tasks {
		levels[i] = levelOf(&c.Tasks[i], i)
	}
	p, _ := c.precedence()
	if p == nil {
		return levels
	}
	for _, g := range p.graphs {
		whole := c.asOneTask(p, &g)
		for _, task := range g.nodes {
			if !g.isPipelined {
				levels[task] = levelOf(whole, g.nodes[0])
			} else if !isFixed {
				levels[task] = int64(whole.Period)
			}
		}
	}
	return levels
}

func (c Config) lockUser(t *Task, numberOf func(lock string) int) locking.User {
	unit := c.lockUnit()
	user := locking.User{Cost: locking.Time(Span(t.Cost) * WholeQuantum / unit)}
	for _, s := range t.Sections {
		user.Sections = append(user.Sections, locking.Section{Lock: numberOf(s.Lock), Start: locking.Time(s.Start / unit), End: locking.Time(s.end() / unit)})
	}
	locking.Sort(user.Sections)
	return user
}

// Stops returns the shares of a valid task's work after which its core must ask whether it may go on, as parts of a whole.
// It is for package arch, and may change.
func (c Config) Stops(task int) (parts []int64, whole int64) {
	user := c.lockUser(&c.Tasks[task], func(string) int { return 0 })
	edges := user.Edges()
	if c.hasZones() {
		edges = nil
		for _, s := range user.Sections {
			edges = append(edges, s.Start, s.End)
		}
	}
	for _, edge := range edges {
		parts = append(parts, int64(edge))
	}
	return parts, int64(user.Cost)
}
