package memhier

import (
	"math/bits"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// Validate reports every reason why the hierarchy cannot be built for these cores and tasks.
func Validate(c Config, users taskmap.Map) error {
	problems := c.checkParts(users.Cores)
	if len(problems) > 0 {
		return problems
	}
	if c.Memory.hasRows() && c.Memory.Row%c.Line != 0 {
		problems.Add("memory.row", "%v is not a whole number of %v lines", c.Memory.Row, c.Line)
	}
	if bits.OnesCount64(uint64(c.PageSize())) != 1 || c.PageSize() < c.Line {
		problems.Add("page", "%v is not a power of two of at least a line", c.Page)
		return problems
	}
	privateBytes := c.L1I.Size + c.L1D.Size
	llcKey := "l2"
	if c.L3 != nil {
		privateBytes += c.L2.Size
		llcKey = "l3"
		if len(c.L2.Partitions) > 0 {
			problems.Add("l2.partitions", "with an l3 each core has an L2 of its own; partition the l3")
		}
	}
	lines := (units.Bytes(users.Cores)*privateBytes + c.Shared().Size) / c.Line
	if lines > limits.MostLines {
		problems.Add("", "the caches hold %d lines in all, above the limit of %d", lines, limits.MostLines)
	}
	problems.Merge(llcKey+".partitions", c.Shared().checkPartitions(c.PageSize(), users.Cores, users.Tasks))
	return problems.Err()
}

// checkParts checks each cache, the regulator and memory on its own.
func (c Config) checkParts(cores int) fault.List {
	problems := keys.Check(c)
	if len(problems) == 0 && bits.OnesCount64(uint64(c.Line)) != 1 {
		problems.Add("line", "%v is not a power of two", c.Line)
	}
	lineIsValid := len(problems) == 0
	addCache := func(key string, own fault.List, cache CacheConfig) {
		setBytes := c.Line * units.Bytes(cache.Ways)
		if lineIsValid && len(own) == 0 && cache.Size%setBytes != 0 {
			nextSize := (cache.Size/setBytes + 1) * setBytes
			own.Add("size", "%v is not a whole number of sets of %d ways of %v lines; "+
				"the next size that is would be %v", cache.Size, cache.Ways, c.Line, nextSize)
		}
		if isLLC := key == "l3" || key == "l2" && c.L3 == nil; cache.NeedsFuture() && !isLLC {
			own.Add("policy", "only the last level can have the policy opt")
		}
		own.Merge("parameters", cache.Parameters.Check(cache.Registered()...))
		problems.Merge(key, own.Err())
	}
	addCache("l1i", keys.Check(c.L1I), c.L1I)
	addCache("l1d", keys.Check(c.L1D), c.L1D)
	addCache("l2", c.L2.check(c.L3 == nil), c.L2.CacheConfig)
	if c.L3 != nil {
		addCache("l3", c.L3.check(true), c.L3.CacheConfig)
	}
	if c.Regulator != nil {
		problems.Merge("regulator", c.Regulator.check(cores))
	}
	problems.Merge("memory", keys.Check(c.Memory).Err())
	return problems
}

func (c L2Config) check(isLLC bool) fault.List {
	problems := keys.Check(c)
	if c.Exclusive && c.Inclusive {
		problems.Add("exclusive", "a level cannot be inclusive too; set inclusive: false")
	}
	if c.Overtaking > 0 && (!isLLC || c.WriteBuffer == 0) {
		problems.Add("overtaking", "only the shared level can have this, and it needs a write_buffer")
	}
	return problems
}
