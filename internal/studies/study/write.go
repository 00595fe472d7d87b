package study

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/workloads"
)

// A writtenSimPoint has every key of a SimPoint, as a study file spells it.
type writtenSimPoint struct {
	Weight   float64        `json:"weight"`
	Workload workloads.Spec `json:"workload"`
	arch.Instructions
}

// FirstPoint writes the first point of a study of programs as a study of its own, in YAML or in JSON, with every
// default filled in. Its paths are absolute, so that it can be saved in any folder.
func (s *Study) FirstPoint(asJSON bool) (string, error) {
	replay, err := s.Replay(0)
	if err != nil {
		return "", err
	}
	w := studyWriter{asJSON: asJSON}
	var programs, mixes []string
	for _, program := range s.Suite.Programs {
		var simPoints []writtenSimPoint
		for _, p := range program.SimPoints {
			written := writtenSimPoint{p.Weight, p.program.Workload, p.program.Instructions}
			if written.Workload.File != "" {
				written.Workload.File, err = filepath.Abs(written.Workload.File)
			}
			if err != nil {
				return "", err
			}
			simPoints = append(simPoints, written)
		}
		programs = append(programs, w.entry(program.Name, struct {
			SimPoints []writtenSimPoint `json:"simpoints"`
		}{simPoints}))
	}
	for _, mix := range s.Suite.Mixes {
		var names []string
		for _, member := range mix.Members {
			names = append(names, s.Suite.Programs[member.Program].Name)
		}
		mixes = append(mixes, w.entry(mix.Name, names))
	}
	machine := w.entry("machine", replay.Machine)
	if !asJSON {
		machine = w.section("machine", specfile.Block(replay.Machine))
	}
	entries := []string{
		w.entry("name", s.Name), machine, w.entry("seed", replay.Seed),
		w.entry("ignore_waits", replay.IgnoreWaits), w.section("programs", programs), w.section("mixes", mixes),
	}
	if asJSON {
		return "{" + strings.Join(entries, ",") + "}", w.err
	}
	return strings.Join(entries, "\n") + "\n", w.err
}

// A studyWriter writes mappings whose keys keep their order, which those of a Go map would not.
type studyWriter struct {
	asJSON bool
	err    error
}

func (w *studyWriter) value(value any) string {
	if !w.asJSON {
		return specfile.Flow(value)
	}
	data, err := json.Marshal(value)
	if err != nil {
		w.err = err
	}
	return string(data)
}

func (w *studyWriter) entry(key string, value any) string {
	return w.value(key) + ": " + w.value(value)
}

func (w *studyWriter) section(key string, entries []string) string {
	if w.asJSON || len(entries) == 0 {
		return fmt.Sprintf("%s: {%s}", w.value(key), strings.Join(entries, ","))
	}
	return key + ":\n  " + strings.Join(entries, "\n  ")
}
