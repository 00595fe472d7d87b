package sched

import "github.com/spreadsim/spreadsim/internal/base/registry"

// System describes what a registered policy is built for.
type System struct {
	Cores int
	// Tasks must not be changed. Each Quantum.Task points into it.
	Tasks []Task
	// Seed is for anything random, so that a run can be repeated.
	Seed uint64
}

// Parameters holds the values of a policy's parameters, as a JSON object such as {"slack": 3}.
type Parameters = registry.Parameters

var registeredPolicies = registry.New[Options, System, Policy]("scheduling policy", "policy")

// RegisterPolicy makes a name a value of the scheduler's key policy. Call it from an init function. Like
// Options.Custom, the policy is taken to be global and to rank whole jobs, and nothing is proved of it.
//
// defaults is a struct, which may be empty. Each of its fields with a json tag is a parameter, which a file sets
// under the scheduler's key parameters; the tags range and doc are as in [Task]. RegisterPolicy panics if the name
// is taken, or is not lower-case letters, digits and hyphens.
//
// If the policy panics, the functions that return an error return one that names it. The methods of [Scheduler]
// panic with that error.
func RegisterPolicy[P any](name string, defaults P, build func(System, P) Policy) {
	registry.Add(registeredPolicies, name, defaults, build)
}

// Registered returns the policy in force if it is a registered one. It is for this module's own packages, and may
// change.
func (o Options) Registered() []registry.Entry {
	if entry, isRegistered := registeredPolicies.Find(o.Policy); isRegistered && o.Custom == nil {
		return []registry.Entry{entry}
	}
	return nil
}

// These are the entries that messages name for Options.Custom and Options.Chooser.
var (
	customPolicy  = registry.Entry{Kind: "scheduling policy", Name: "custom"}
	customChooser = registry.Entry{Kind: "chooser", Name: "custom"}
)

// ownPolicy returns the entry of the policy in force, or false unless that is Custom or a registered one.
func (o Options) ownPolicy() (registry.Entry, bool) {
	if o.Custom != nil {
		return customPolicy, true
	}
	return registeredPolicies.Find(o.Policy)
}

func (o Options) hasOwnPolicy() bool {
	_, isOwn := o.ownPolicy()
	return isOwn
}

// buildPolicy returns the policy in force of a valid set, ready to rank quanta.
func (c Config) buildPolicy() policyInfo {
	info := c.Options.policyInfo()
	if guarded, isOwn := info.Policy.(*guardedPolicy); isOwn && c.Options.Custom == nil {
		system := System{Cores: c.Cores, Tasks: c.Tasks, Seed: c.Seed}
		guarded.own = registeredPolicies.Build(c.Options.Policy, system, c.Options.Parameters)
	}
	return info
}

// A guardedPolicy turns the panics of a user's Policy into faults.
type guardedPolicy struct {
	entry registry.Entry
	// own is nil for a registered policy until buildPolicy, since validation and the analyses rank nothing.
	own Policy
}

func (g *guardedPolicy) Rank(q Quantum) Rank {
	defer registry.Blame(&g.entry)
	return g.own.Rank(q)
}

// A guardedChooser turns the panics of a user's Chooser into faults.
type guardedChooser struct{ own Chooser }

func (g guardedChooser) Observe(ran []Counters) {
	defer registry.Blame(&customChooser)
	g.own.Observe(ran)
}

func (g guardedChooser) Choose(s *Situation) int {
	defer registry.Blame(&customChooser)
	return g.own.Choose(s)
}
