package ooo

import (
	"github.com/spreadsim/spreadsim/coresim/internal/bpred"
	"github.com/spreadsim/spreadsim/coresim/internal/cpu"
	"github.com/spreadsim/spreadsim/coresim/internal/tlb"
)

// A coreState is the microarchitectural state that stays with a core while tasks come and go. A task that is
// preempted finds some of its entries replaced, and a task that migrates finds none of them.
type coreState struct {
	tlb         tlb.TLB
	predictor   bpred.DirectionPredictor
	btb         bpred.IndirectBTB
	returnStack bpred.ReturnStack
	stores      storeBuffer
	renames     renameTable // is read only for stores that are in the store buffer
	lastTask    *model      // the task that ran here last, or nil
}

// stateOf returns a core's state, which it creates on first use.
func (cs *Cores) stateOf(c *cpu.Core) *coreState {
	if cs.states[c.Index] == nil {
		frontEnd := cs.config.FrontEnd
		cs.states[c.Index] = &coreState{
			tlb:         tlb.New(cs.config.TLB),
			predictor:   bpred.NewDirectionPredictor(frontEnd),
			btb:         bpred.NewIndirectBTB(frontEnd.TargetEntries),
			returnStack: bpred.NewReturnStack(frontEnd.ReturnStack),
		}
	}
	return cs.states[c.Index]
}

// switchTo prepares the state for a task's quantum. isSeamless says that the task continues its pass in the very
// cycle in which it stopped.
func (s *coreState) switchTo(task *model, isSeamless bool) {
	isSwitch := s.lastTask != task
	if isSwitch && task.flushesTLB {
		s.tlb.Flush()
	}
	// The store buffer does not outlast a switch or a pause. Clearing it takes time, and matters only to traces,
	// because synthetic stores have no size and forward nothing.
	resumesTrace := task.replay != nil && (isSwitch || !isSeamless)
	followsTrace := isSwitch && s.lastTask != nil && s.lastTask.replay != nil
	if resumesTrace || followsTrace {
		s.stores = storeBuffer{}
	}
	s.lastTask = task
}
