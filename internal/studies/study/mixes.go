package study

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
)

// Mix is several programs that run together, each on cores of its own.
type Mix struct {
	Name    string   `json:"name"`
	Members []Member `json:"members"`

	place string
}

// Member is one program in a mix.
type Member struct {
	// Name is the program's, and for a later copy in the same mix also has that copy's number, as in xz#2.
	Name string `json:"name"`
	// Program is an index into Suite.Programs.
	Program int `json:"program"`
}

const copyMark = "#"

func (s *Study) readMixes() (problems fault.List) {
	given := s.base.Get("mixes")
	if given == nil || given.Shape == document.Null {
		return nil
	}
	if given.Shape != document.Map {
		problems.AddAt(given.Place, "mixes", "expected a mapping from names to lists, as in {pair: [xz, mcf]}")
		return problems
	}
	for i, name := range given.Keys {
		problems = append(problems, s.readMix(name, given.Items[i])...)
	}
	return problems
}

func (s *Study) readMix(name string, list *document.Node) (problems fault.List) {
	key := "mixes." + name
	if name == "" || list.Shape != document.List || len(list.Items) == 0 {
		problems.AddAt(list.Place, key, "a mix has a name and a list of programs, as in pair: [xz, mcf]")
		return problems
	}
	var known []string
	for _, program := range s.Suite.Programs {
		known = append(known, program.Name)
	}
	mix := Mix{Name: name, place: list.Place}
	copies := map[string]int{}
	for _, item := range list.Items {
		member := Member{Name: item.String(), Program: slices.Index(known, item.String())}
		if member.Program < 0 {
			problems.AddAt(item.Place, key, "unknown program %q; %s", member.Name, fault.Suggest(member.Name, known))
			continue
		}
		if program := s.Suite.Programs[member.Program]; len(program.SimPoints) > 1 {
			heaviest := program.SimPoints[program.Heaviest()]
			s.warn("in a mix, %s is only its heaviest SimPoint, %s, which has %.0f%% of the weight",
				program.Name, heaviest.program.Name, 100*heaviest.Weight)
		}
		copies[member.Name]++
		if number := copies[member.Name]; number > 1 {
			member.Name += fmt.Sprint(copyMark, number)
		}
		mix.Members = append(mix.Members, member)
	}
	s.Suite.Mixes = append(s.Suite.Mixes, mix)
	return problems
}

// checkCores refuses the mixes, and the programs with threads, that need more cores than some point has.
func (s *Study) checkCores() (problems fault.List) {
	const advice = "raise machine.cores"
	for _, program := range s.Suite.Programs {
		for _, p := range program.SimPoints {
			if p.threads > s.fewestCores && !s.addsCores() {
				problems.AddAt(p.place, p.key, "the program has %d threads, and the machine has only %d cores; %s, "+
					"or choose some with `threads`", p.threads, s.fewestCores, advice)
			}
		}
	}
	for _, mix := range s.Suite.Mixes {
		needed := 0
		for _, member := range mix.Members {
			program := s.Suite.Programs[member.Program]
			needed += max(1, program.SimPoints[program.Heaviest()].threads)
		}
		if needed > s.fewestCores {
			problems.AddAt(mix.place, "mixes."+mix.Name, "the mix needs %d cores, and the machine has only %d; %s",
				needed, s.fewestCores, advice)
		}
	}
	return problems
}
