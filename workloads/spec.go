package workloads

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
)

// Spec describes a task's work. A field with a kinds tag means something only
// for the kinds that it lists. Start from Default.
type Spec struct {
	Kind   string `json:"kind" enum:"sliding-window strided uniform zipf pointer-chase producer-consumer motion-search trace" doc:"The access pattern."`
	Repeat string `json:"repeat" enum:"quantum job loop" doc:"Start a pass with each quantum, with each job, or whenever the last one ends."`
	Passes int64  `json:"passes,omitempty" range:"1..1e6" doc:"How many passes make up a job, or a quantum's work; 1 if not given."`

	Window   units.Lines `json:"window" kinds:"sliding-window strided uniform zipf pointer-chase producer-consumer" range:"1..1e9" doc:"Lines in the working set of one pass."`
	Slide    units.Lines `json:"slide" kinds:"sliding-window strided uniform zipf pointer-chase" range:"0..1e9" doc:"Lines by which the window moves with each pass."`
	Stride   units.Bytes `json:"stride" kinds:"strided" range:"1B..1GiB" doc:"The distance between accesses."`
	Chains   int         `json:"chains,omitempty" kinds:"pointer-chase" range:"1..64" doc:"How many lists are followed at once; 1 if not given."`
	Accesses int64       `json:"accesses" kinds:"uniform zipf" range:"1..1e9" doc:"Random accesses in one pass."`
	Skew     float64     `json:"skew" kinds:"zipf" range:"0..10" doc:"The Zipf exponent: line k is used in proportion to 1/k^skew."`

	FrameWidth  int `json:"frame_width" kinds:"motion-search" range:"1..16384" doc:"Pixels, of one byte each, in a row of a frame."`
	FrameHeight int `json:"frame_height" kinds:"motion-search" range:"1..16384" doc:"Rows in a frame."`
	Block       int `json:"block" kinds:"motion-search" range:"4..256" doc:"The side of a block, in pixels."`
	SearchRange int `json:"search_range" kinds:"motion-search" range:"0..1024" doc:"How many pixels in each direction a match is looked for."`

	File    string   `json:"file" kinds:"trace" doc:"The trace, relative to the experiment file."`
	Format  string   `json:"format" kinds:"trace" enum:"auto native lackey din xdin=extended-din champsim cloudsuite rw pin=pinatrace core-rw addr-rw=ramulator-dram dramsim=dramsim3 dramsys usimm ramulator-cpu compute-gaps" doc:"The trace's format, or auto to find it from the content."`
	Columns []string `json:"columns,omitempty" kinds:"trace" doc:"The columns of a text trace that has no named format, such as [core, op, addr]."`
	Threads []int    `json:"threads,omitempty" kinds:"trace" range:"0..1e18" doc:"Which thread or core of the trace each member of the group runs."`

	Hot       units.Lines `json:"hot" kinds:"!trace" range:"0..1e9" doc:"Private lines, such as a stack; the next is touched after each other access."`
	Private   float64     `json:"private" kinds:"!trace" range:"0..1" doc:"The share of the working set of which each member has its own copy."`
	Writes    float64     `json:"writes" kinds:"!trace" range:"0..1" doc:"The share of loads that become stores, by the seed."`
	Compute   int         `json:"compute" kinds:"!trace" range:"0..10000" doc:"Other instructions after each load or store."`
	Code      units.Lines `json:"code" kinds:"!trace" range:"0..1e6" doc:"Lines in the loop that the instructions are fetched from; 0 for no fetches."`
	Dependent float64     `json:"dependent" range:"0..1" doc:"The share of loads that the core must wait for, by the seed."`

	// Custom, if set, makes each task's pattern in place of a synthetic kind's.
	Custom func(Member) Pattern `json:"-"`
}

const traceKind = "trace"

// Default returns the default workload of a kind, such as "sliding-window".
func Default(kind string) Spec {
	s := Spec{
		Kind: kind, Repeat: "quantum", Window: 15000, Stride: 128, Accesses: 15000, Skew: 1,
		FrameWidth: 720, FrameHeight: 480, Block: 16, SearchRange: 16, Format: "auto", Code: 4,
	}
	switch kind {
	case "sliding-window":
		s.Slide = s.Window
	case "pointer-chase":
		s.Dependent = 1
	case "motion-search":
		s.Repeat = "job"
		s.Compute = 16
	case traceKind:
		s.Repeat = "job"
	}
	// Clear the keys that do not apply to the kind.
	value := reflect.ValueOf(&s).Elem()
	for _, key := range keys.Of(value.Type()) {
		if !key.AppliesTo(value) {
			value.FieldByIndex(key.Index).SetZero()
		}
	}
	return s
}

// Validate reports every reason why a task cannot run this workload.
func (s Spec) Validate() error {
	problems := keys.Check(s)
	if s.Kind != traceKind {
		return problems.Err()
	}
	problems.Merge("columns", checkColumns(s.Format, s.Columns))
	switch info, err := infile.Stat(s.File); {
	case s.File == "":
		problems.Add("file", "a trace workload needs a file")
	case s.File == "-" || err == nil && !info.Mode().IsRegular():
		problems.Add("file", "%s: a task's trace is read again and again, so it must be a regular file", s.File)
	case err != nil:
		problems.Add("file", "%s: %v", s.File, errors.Unwrap(err))
	}
	return problems.Err()
}

func checkColumns(format string, columns []string) error {
	switch {
	case len(columns) == 0:
		return nil
	case format != "auto":
		return errors.New("give a format or columns, not both")
	}
	return trace.CheckColumns(strings.Join(columns, ","))
}

// MarshalJSON leaves out the keys that do not apply to the kind.
func (s Spec) MarshalJSON() ([]byte, error) {
	var members [][]byte
	value := reflect.ValueOf(s)
	for _, key := range keys.Of(value.Type()) {
		field := value.FieldByIndex(key.Index)
		if !key.AppliesTo(value) || key.Optional && field.IsZero() {
			continue
		}
		object, err := json.Marshal(map[string]any{key.Name: field.Interface()})
		if err != nil {
			return nil, fault.At(key.Name, "%v", err)
		}
		members = append(members, object[1:len(object)-1]) // without its braces
	}
	return slices.Concat([]byte("{"), bytes.Join(members, []byte(",")), []byte("}")), nil
}

func (s Spec) newPattern(m Member) Pattern {
	if s.Custom != nil {
		return s.Custom(m)
	}
	w := window{Member: m, lines: uint64(s.Window), slide: uint64(s.Slide)}
	switch s.Kind {
	case "strided":
		return newSweep(w, s.Stride)
	case "uniform":
		return newUniform(w, s.Accesses)
	case "zipf":
		return newZipf(w, s.Accesses, s.Skew)
	case "pointer-chase":
		return newChase(w)
	case "producer-consumer":
		return &producerConsumer{window: w}
	case "motion-search":
		return newMotionSearch(s, m)
	}
	return newSweep(w, m.Line)
}
