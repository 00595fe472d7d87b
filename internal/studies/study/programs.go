package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/units"
)

// Program is one of a study's programs.
type Program struct {
	Name string `json:"name"`
	// SimPoints has one entry, of weight 1, for a program that is not given as SimPoints.
	SimPoints []SimPoint `json:"simpoints"`
}

// SimPoint is a stretch of a program that is simulated by itself.
type SimPoint struct {
	// Weight is the share of the program that the stretch stands for. A program's weights sum to 1.
	Weight float64 `json:"weight"`

	program arch.Program
	threads int
	// length is how many instructions of a file are run, or 0 if that is not known.
	length units.Instructions
	// These say where the stretch is given, for messages.
	place, key string
}

// Heaviest returns the index of the first SimPoint with the largest weight, which stands for the program in a mix.
func (p Program) Heaviest() (heaviest int) {
	for i, simPoint := range p.SimPoints {
		if simPoint.Weight > p.SimPoints[heaviest].Weight {
			heaviest = i
		}
	}
	return heaviest
}

// A program's keys. Its SimPoints inherit the lengths and the keys that say how to read a file.
var (
	lengthKeys   = []string{"skip", "warmup", "measure"}
	readingKeys  = []string{"format", "columns", "threads", "dependent"}
	programKeys  = slices.Concat([]string{"file", "workload", "simpoints"}, lengthKeys, readingKeys)
	simPointKeys = slices.Concat([]string{"file", "workload", "weight"}, lengthKeys, readingKeys)
)

func mapping(place string) *document.Node { return &document.Node{Shape: document.Map, Place: place} }

// put adds a key to a mapping that is being built. Unlike Node.With, it takes a name with dots as one key.
func put(into *document.Node, key string, value *document.Node) {
	into.Keys = append(into.Keys, key)
	into.Items = append(into.Items, value)
}

// spellOutFiles turns each `NAME: FILE` into `NAME: {file: FILE}`, so that a setting can add keys to it.
func spellOutFiles(programs *document.Node) *document.Node {
	if programs.Shape != document.Map {
		return programs
	}
	spelled := mapping(programs.Place)
	for i, entry := range programs.Items {
		if entry.Shape == document.Scalar {
			file := entry
			entry = mapping(file.Place)
			put(entry, "file", file)
		}
		put(spelled, programs.Keys[i], entry)
	}
	return spelled
}

// readPrograms reads the key `programs`, whose entries have the given lengths unless they state their own.
func (s *Study) readPrograms(lengths arch.Instructions) (problems fault.List) {
	given := spellOutFiles(s.base.Get("programs"))
	if given.Shape != document.Map || len(given.Keys) == 0 {
		problems.AddAt(given.Place, "programs", "expected a mapping from names to programs, as in {xz: xz.rec}")
		return problems
	}
	for i, name := range given.Keys {
		entry := given.Items[i]
		key := "programs." + name
		program := Program{Name: name}
		var found fault.List
		switch {
		case name == "" || strings.Contains(name, copyMark):
			found.AddAt(entry.Place, key, "a program needs a name without %q, which marks copies in a mix", copyMark)
		case entry.Get("simpoints") != nil:
			program.SimPoints, found = s.readSimPoints(name, entry, lengths)
		default:
			whole := SimPoint{Weight: 1, place: entry.Place, key: key}
			whole.program = arch.Program{Name: name, Instructions: lengths}
			found = checkKeys(entry, key, programKeys)
			if len(found) == 0 {
				found = whole.read(entry, s.base)
			}
			program.SimPoints = []SimPoint{whole}
		}
		problems = append(problems, found...)
		s.Suite.Programs = append(s.Suite.Programs, program)
	}
	return problems
}

func checkKeys(entry *document.Node, key string, known []string) (problems fault.List) {
	if entry.Shape != document.Map {
		problems.AddAt(entry.Place, key, "expected a mapping such as {file: xz.rec}, and found %v", entry.Shape)
		return problems
	}
	for i, name := range entry.Keys {
		if !slices.Contains(known, name) {
			problems.AddAt(entry.Items[i].Place, key+"."+name, "unknown key; %s", fault.Suggest(name, known))
		}
	}
	return problems
}

func (s *Study) readSimPoints(
	name string, entry *document.Node, lengths arch.Instructions,
) (simPoints []SimPoint, problems fault.List) {
	key := "programs." + name
	list := entry.Get("simpoints")
	problems = checkKeys(entry, key, programKeys)
	if list.Shape != document.List || len(list.Items) == 0 {
		problems.AddAt(list.Place, key+".simpoints", "expected a list such as [{file: a.xz, weight: 0.7}, ...]")
		return nil, problems
	}
	sum := 0.0
	for i, item := range list.Items {
		simPoint := SimPoint{place: item.Place, key: fault.Index(key+".simpoints", i)}
		simPoint.program = arch.Program{Name: name, Instructions: lengths}
		if len(list.Items) > 1 {
			simPoint.program.Name = fault.Index(name, i)
		}
		if found := checkKeys(item, simPoint.key, simPointKeys); len(found) > 0 {
			problems = append(problems, found...)
			continue
		}
		problems = append(problems, simPoint.readWeight(item)...)
		problems = append(problems, simPoint.read(inherit(item, entry), s.base)...)
		sum += simPoint.Weight
		simPoints = append(simPoints, simPoint)
	}
	// SimPoint prints weights with six digits, so their sum is seldom exactly 1.
	if math.Abs(sum-1) > 1e-4 {
		s.warn("the weights of %s's SimPoints sum to %.4g, so each was divided by that", name, sum)
	}
	for i := range simPoints {
		simPoints[i].Weight /= sum
	}
	return simPoints, problems
}

// inherit returns a SimPoint's keys together with those of its program that it does not give itself.
func inherit(simPoint, program *document.Node) *document.Node {
	merged := mapping(simPoint.Place)
	hasSource := simPoint.Get("file") != nil || simPoint.Get("workload") != nil
	for _, key := range simPointKeys {
		value := simPoint.Get(key)
		isSource := key == "file" || key == "workload"
		if value == nil && (!isSource || !hasSource) {
			value = program.Get(key)
		}
		if value != nil {
			put(merged, key, value)
		}
	}
	return merged
}

func (p *SimPoint) readWeight(item *document.Node) (problems fault.List) {
	given := item.Get("weight")
	if given == nil {
		problems.AddAt(item.Place, p.key+".weight", "the key is missing")
		return problems
	}
	weight, err := number.Float(given.Text)
	if err != nil || weight <= 0 || weight > 1e15 {
		problems.AddAt(given.Place, p.key+".weight", "a weight is a number above 0, such as 0.25 or 25%%")
		return problems
	}
	p.Weight = weight
	return nil
}

// checkedProgram lets package specfile decode a program.
type checkedProgram arch.Program

func (p *checkedProgram) Validate() error {
	var problems fault.List
	problems.Merge("workload", p.Workload.Validate())
	problems.Merge("instructions", keys.Check(p.Instructions).Err())
	return problems.Err()
}

// read decodes the stretch's workload and lengths. A file is read as the study says, unless its entry says otherwise.
func (p *SimPoint) read(entry, study *document.Node) (problems fault.List) {
	file, workload := entry.Get("file"), entry.Get("workload")
	if (file == nil) == (workload == nil) {
		problems.AddAt(entry.Place, p.key, "give either a `file` or a `workload`")
		return problems
	}
	if file != nil {
		workload = mapping(entry.Place)
		put(workload, "kind", scalar("trace", entry))
		put(workload, "file", file)
	}
	for _, key := range readingKeys {
		own := entry.Get(key)
		switch value := cmp.Or(own, study.Get(key)); {
		case file != nil && value != nil:
			put(workload, key, value)
		case own != nil:
			problems.AddAt(own.Place, p.key+"."+key, "the key goes with `file`; a workload's keys go inside it")
		}
	}
	lengths := mapping(entry.Place)
	for _, key := range lengthKeys {
		if value := entry.Get(key); value != nil {
			put(lengths, key, value)
		}
	}
	tree := mapping(entry.Place)
	put(tree, "workload", workload)
	put(tree, "instructions", lengths)
	err := specfile.Decode(tree, (*checkedProgram)(&p.program))
	for _, problem := range fault.Of(err) {
		// The user wrote these keys directly under the program's name.
		problem.Key = strings.TrimPrefix(problem.Key, "instructions.")
		if file != nil {
			problem.Key = strings.TrimPrefix(problem.Key, "workload.")
		}
		problem.Key = fault.Join(p.key, problem.Key)
		problems = append(problems, problem)
	}
	return problems
}

func (s *Study) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(s.warnings, warning) {
		s.warnings = append(s.warnings, warning)
	}
}
