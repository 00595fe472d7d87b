package memhier

import (
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

func TestImpossibleConfigurationsAreNamed(t *testing.T) {
	partition := func(p ...Partition) func(*Config) { return func(c *Config) { c.L2.Partitions = p } }
	core0, core1 := []int{0}, []int{1}
	users := taskmap.Map{Cores: 2, Tasks: []taskmap.Task{{Name: "a", Group: "pair"}}}
	for _, tt := range []struct {
		want   string
		change func(*Config)
	}{
		{"l2.size: 1000B is not a whole number of sets", func(c *Config) { c.L2.Size = 1000 }},
		{"line: 48B is not a power of two", func(c *Config) { c.Line = 48 }},
		{"l1d.ways: 0 is outside", func(c *Config) { c.L1D.Ways = 0 }},
		{"above the limit", func(c *Config) { c.L1D.Size, c.L1I.Size = units.GiB, units.GiB }},
		{"set inclusive: false", func(c *Config) { c.L2.Exclusive = true }},
		{"it needs a write_buffer", func(c *Config) { c.L2.Overtaking = 1 }},
		{"there is no core 2", func(c *Config) {
			c.Regulator = &Regulator{Period: units.Millisecond, Budgets: []Budget{{Cores: []int{2}, Reads: 1}}}
		}},
		{"l2.partitions", func(c *Config) {
			c.L3 = new(DefaultL3())
			c.L2.Partitions = []Partition{{Ways: 1, Cores: core0}}
		}},
		{"take 9 ways, but the cache has 8", partition(Partition{Ways: 9, Cores: core0})},
		{`no way is left for task "a" on core 1`, partition(Partition{Ways: 8, Cores: core0})},
		{`groups: "pear" is not among the groups`, partition(Partition{Ways: 1, Groups: []string{"pear"}})},
		{"take 65 colours, but the cache has 64", partition(Partition{Colors: 65, Tasks: []string{"a"}})},
		{"name tasks or groups", partition(Partition{Colors: 1, Cores: core0})},
		{"0x100 is not within the cache's 8 ways, 0xff", partition(Partition{Mask: 0x100, Cores: core0})},
		{`no way is left for task "a" on core 0`, partition(Partition{Mask: 0xff, Cores: core1})},
		{"give all partitions ways, or all a mask",
			partition(Partition{Mask: 3, Cores: core0}, Partition{Ways: 1, Cores: core1})},
		{`[1].cores: "1" already has a partition`,
			partition(Partition{Ways: 1, Cores: core1}, Partition{Ways: 1, Cores: core1})},
	} {
		c := DefaultConfig()
		tt.change(&c)
		if err := Validate(c, users); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("got %v, want %q", err, tt.want)
		}
	}
}
