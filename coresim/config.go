package coresim

import "github.com/spreadsim/spreadsim/units"

// Config describes the cores. Window is the size of the reorder buffer (ROB).
type Config struct {
	Cores         int         `json:"cores" range:"1..64" doc:"How many cores."`
	Clock         units.Hertz `json:"clock" range:"1MHz..100GHz" doc:"The clock rate, which turns the quantum into cycles."`
	Width         int         `json:"width" range:"1..64" doc:"Instructions that a core can issue in a cycle."`
	ContextSwitch units.Cycle `json:"context_switch" range:"0..1e9" doc:"Cycles lost when a core starts on another task than its last."`
	Window        int         `json:"window,omitempty" range:"0..4096" doc:"Makes the cores out of order, with this many instructions in flight at most; 0 for no limit."`
	InOrder       bool        `json:"in_order,omitempty" doc:"Whether a core stalls at the first use of a value that has not arrived."`

	IntegerWriters int `json:"integer_writers,omitempty" range:"0..4096" doc:"How many of the instructions in flight on an out-of-order core may write an integer register; 0 for no limit."`

	// The next four apply only if Window or InOrder is set. If Operations, LoadStore or FrontEnd is nil, its
	// default applies. If TLB is nil, translation costs nothing.
	Operations *Operations `json:"operations,omitempty" doc:"The timing of each class of operation."`
	LoadStore  *LoadStore  `json:"load_store,omitempty" doc:"How fast loads and stores start, and how soon a load has what was just stored."`
	FrontEnd   *FrontEnd   `json:"front_end,omitempty" doc:"Branch prediction, and the limits on branches."`
	TLB        *TLB        `json:"tlb,omitempty" doc:"Two levels of data TLB; none if not given."`

	Checked string `json:"checked,omitempty" doc:"How far this description has been compared with the real machine. Results that rest on recordings repeat it."`
}

// HasScoreboard reports whether the cores track dependences between instructions, as the out-of-order and the
// in-order core do and the simple core does not. It is for this module's packages, and may change.
func HasScoreboard(c *Config) bool { return c.Window > 0 || c.InOrder }

// DefaultConfig returns four simple cores, as in the paper, at the default clock of the SESC simulator.
func DefaultConfig() Config {
	return Config{Cores: 4, Clock: 5 * units.GHz, Width: 2, ContextSwitch: 5000}
}
