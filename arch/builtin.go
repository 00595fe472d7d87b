package arch

import (
	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/spreadsim/spreadsim/coresim/chip"
	"github.com/spreadsim/spreadsim/internal/assembly"
)

func attachBuiltInChip(run *assembly.Run, machine *Machine, parts assembly.Chip) messaging.Port {
	return chip.Attach(run, machine.Processor, parts)
}
