package simtest

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Instruction is one executed instruction of a Program.
type Instruction struct {
	IP, Addr units.Addr
	// Kind is "add", "multiply", "root", "load", "store" or "branch".
	Kind string
	// Result, A and B are registers. A store writes Result to memory.
	Result, A, B uint8
	Size         uint32
	Taken        bool
	EndsCall     bool
}

// Program is a sequence of executed instructions.
type Program []Instruction

// RandomProgram runs a loop of 60 instructions with new addresses and branch outcomes each time.
func RandomProgram(source Source, length int) (p Program) {
	d := source.Dice()
	register := func() uint8 { return uint8(d.Between(32, 39)) }
	body := make(Program, 60)
	for i := range body {
		body[i] = Instruction{
			IP:     units.Addr(0x1000 + 4*i),
			Kind:   Pick(d, "add", "add", "add", "multiply", "root", "load", "load", "store", "branch"),
			Result: register(),
			A:      register(),
			B:      Pick(d, 0, register()),
			Size:   Pick[uint32](d, 4, 8, 8),
		}
	}
	last := len(body) - 1
	body[last].Kind = "branch"
	for at := 0; len(p) < length; {
		in := body[at]
		in.Addr = units.Addr(1<<20 + Pick(d, d.Between(0, 15), d.Between(0, 15), d.Between(0, 3000))*8)
		in.Taken = in.Kind == "branch" && (at == last || d.Between(0, 3) == 0)
		at++
		if in.Taken {
			at = d.Between(0, last)
		}
		in.EndsCall = len(p)%1000 == 999
		p = append(p, in)
	}
	return p
}

var classes = map[string]recording.Class{
	"add": recording.Integer, "multiply": recording.Multiply, "root": recording.DoubleRoot,
}

// Write adds the program to a recording.
func (p Program) Write(a *recording.Assembler) {
	for _, in := range p {
		a.At(in.IP)
		switch in.Kind {
		case "load":
			a.Load(in.Result, in.Addr, in.Size, in.A)
		case "store":
			a.Store(in.Result, in.Addr, in.Size, in.A)
		case "branch":
			a.Branch(recording.Conditional, in.Taken, 0, in.A)
		default:
			a.Compute(classes[in.Kind], in.Result, in.A, in.B)
		}
		if in.EndsCall {
			a.EndCall()
		}
	}
}
