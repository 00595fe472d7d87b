package recorder

import (
	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A mutexProtocol is one of POSIX's, by the C library's number. 0 stands for none.
type mutexProtocol uint8

const (
	priorityInheritance mutexProtocol = iota + 1
	priorityCeiling
)

// A protocolTable has the protocols of mutexes, and of the attributes that mutexes are made from, by their addresses.
type protocolTable struct {
	protocols map[uint64]mutexProtocol
}

func (t *protocolTable) setProtocol(address uint64, protocol mutexProtocol) {
	if protocol == 0 {
		delete(t.protocols, address)
	} else {
		t.protocols[address] = protocol
	}
}

func onAttributesInit(t *transcriber, c hookCall) { t.setProtocol(c.arguments[0], 0) }

func onSetProtocol(t *transcriber, c hookCall, result hookResult) {
	if result.value == 0 {
		t.setProtocol(c.arguments[0], mutexProtocol(c.arguments[1]))
	}
}

func onMutexInit(t *transcriber, c hookCall) {
	t.setProtocol(c.arguments[0], t.protocols[c.arguments[1]])
}

// findProtocol has the tasks inherit priorities if any mutex that they share asks for that, or for a ceiling.
func (p *periodicProgram) findProtocol(protocols map[uint64]mutexProtocol) {
	var names [priorityCeiling + 1][]string
	objects, _ := sharedObjects(p.tasks)
	for _, o := range objects {
		protocol := protocols[o.address]
		if o.kind == mutex && protocol <= priorityCeiling {
			names[protocol] = append(names[protocol], o.Name)
		}
	}
	if inheriting := names[priorityInheritance]; inheriting != nil {
		p.Inherits = true
		p.note("The program asks for priority inheritance at %s.", fault.SomeOf(inheriting))
	}
	if ceilings := names[priorityCeiling]; ceilings != nil {
		p.Inherits = true
		p.note("Priority inheritance stands in for the priority ceiling of %s.", fault.SomeOf(ceilings))
	}
	if plain := names[0]; plain != nil && p.Inherits {
		p.note("Warning: one protocol serves all locks, so priorities are also inherited at %s, where the program "+
			"does not ask for it. That can hide an inversion; compare with scheduler.locking: none.",
			fault.SomeOf(plain))
	}
}
