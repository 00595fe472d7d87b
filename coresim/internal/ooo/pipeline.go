package ooo

import (
	"github.com/spreadsim/spreadsim/coresim/internal/uop"
	"github.com/spreadsim/spreadsim/units"
)

// A pipeline holds the times of earlier uops that later uops depend on.
type pipeline struct {
	// nextDispatch is the soonest that the front end can dispatch another instruction.
	nextDispatch tick
	// lastRetire is when the latest instruction retires.
	lastRetire tick
	// nextTakenBranch is the soonest that the front end can follow another taken branch.
	nextTakenBranch tick
	// lastTakenBranch is the address of the latest taken branch.
	lastTakenBranch units.Addr
	// fetchRestart is when fetch last started afresh, with no lead over dispatch.
	fetchRestart tick
	// storesDone is when all stores so far have their lines.
	storesDone tick

	rob     reorderBuffer
	writers writerRing
	// registerReady and unitFree are the scoreboard. Any byte indexes them without a bounds check.
	registerReady [256]tick
	unitFree      [256]tick
}

// readyAt returns when a uop has its operands and its functional unit. A unit serves uops in the order of dispatch,
// as if each were ready then, so a uop that waits for an operand holds up no other.
func (p *pipeline) readyAt(u *uop.Uop) tick {
	return max(p.operandsAt(u), p.unitFree[u.Unit].CycleStart())
}

// operandsAt returns when a uop's source registers are ready.
func (p *pipeline) operandsAt(u *uop.Uop) tick {
	return max(p.registerReady[u.Sources[0]], p.registerReady[u.Sources[1]], p.registerReady[u.Sources[2]])
}

// updateScoreboard reserves a uop's functional unit, and records when its results are ready.
func (p *pipeline) updateScoreboard(u *uop.Uop, dispatch, done tick) {
	p.unitFree[u.Unit] = max(p.unitFree[u.Unit], dispatch) + u.Interval
	p.setResults(u, done)
}

// setResults records when a uop's results are ready.
func (p *pipeline) setResults(u *uop.Uop, done tick) {
	p.registerReady[u.Results[0]] = done
	p.registerReady[u.Results[1]] = done
}

// dispatchAt returns when the next instruction is dispatched, which needs both the front end and room in the ROB.
func (p *pipeline) dispatchAt() tick { return max(p.nextDispatch, p.rob.roomAt(0)) }

// drainedAt returns when everything that has been dispatched is done.
func (p *pipeline) drainedAt() tick { return max(p.lastRetire, p.storesDone) }

func (p *pipeline) resetPipeline() {
	p.rob.reset()
	clear(p.writers.retireTimes)
	*p = pipeline{rob: p.rob, writers: writerRing{retireTimes: p.writers.retireTimes}}
}
