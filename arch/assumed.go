package arch

import (
	"slices"
	"strings"
)

// AssumedPolicy returns the key of the shared cache's policy, such as machine.l2.policy, if that is only assumed and
// has ways to choose from, and otherwise "". It is for this module's own packages, and may change.
func (m *Machine) AssumedPolicy() string {
	level := strings.ToLower(m.SharedName())
	key := level + ".policy"
	isMarked := slices.Contains(m.Assumed, key) || slices.Contains(m.Assumed, level)
	if !isMarked || m.Shared().Ways == 1 || m.Shared().Custom != nil {
		return ""
	}
	return "machine." + key
}

// assumedKeys returns the assumed keys that a run's verdict rests on. Only the shared cache's policy is judged,
// since that one choice can change a slowdown several times over.
func (c *collector) assumedKeys() []string {
	if key := c.spec.Machine.AssumedPolicy(); key != "" && c.set.hasTimedJobs() {
		return []string{key}
	}
	return nil
}
