package arch

import (
	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/assembly"
)

func attachBuiltInChip(run *assembly.Run, machine *Machine, parts assembly.Chip) messaging.Port {
	return coresim.Attach(run, machine.Processor, parts)
}
