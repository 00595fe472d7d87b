package probe

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/host"
)

// Figure is one key of the machine's description.
type Figure struct {
	// Key is a path under the key machine, with at most one dot.
	Key    string `json:"key"`
	Value  string `json:"value"`
	Origin Origin `json:"origin"`
	Remark string `json:"remark,omitempty"`
}

// Origin says where a figure comes from.
type Origin string

// The origins.
const (
	Measured Origin = "measured"
	Read     Origin = "read from the system"
	Assumed  Origin = "assumed"
)

// A description is a machine's figures, with those of one section together.
type description []Figure

func (d *description) add(key string, value any, origin Origin, remark string) {
	*d = append(*d, Figure{key, fmt.Sprint(value), origin, remark})
}

func (d *description) addMeasured(key string, cycles host.Cycles) {
	d.add(key, formatCycles(cycles), Measured, "")
}

// formatCycles keeps the digits that a second measurement would share, and stays within the range of a key.
func formatCycles(cycles host.Cycles) string {
	const most = 10_000
	stepsPerCycle := 100.0
	isNearlyWhole := math.Abs(math.Round(float64(cycles))/float64(cycles)-1) < 0.03
	switch {
	case cycles >= 10 || cycles >= 1 && cycles < 3 && isNearlyWhole:
		stepsPerCycle = 1
	case cycles >= 3: // below that, a tenth would set two probes up to 10% apart
		stepsPerCycle = 10
	}
	clamped := float64(min(max(0, cycles), most))
	return strconv.FormatFloat(math.Round(stepsPerCycle*clamped)/stepsPerCycle, 'f', -1, 64)
}

func formatTiming(latency, interval host.Cycles) string {
	return fmt.Sprintf("{latency: %s, interval: %s}", formatCycles(latency), formatCycles(interval))
}

// roundWithin returns the nearest whole number from least to most.
func roundWithin(cycles host.Cycles, least, most int64) int64 {
	return min(max(least, int64(math.Round(float64(cycles)))), most)
}

// Preset returns the description as a file for machine.preset.
func (m *Machine) Preset() string {
	var text strings.Builder
	comment := func(line string) { fmt.Fprintln(&text, "#", escape.Controls(line, "")) }
	comment(fmt.Sprintf("%s, as `spreadsim probe` found its core %d.", m.Readings.Processor, m.Readings.Core))
	comment("A key that is not given has its default, which is assumed.")
	for _, warning := range m.Warnings {
		comment("Warning: " + warning)
	}
	fmt.Fprintf(&text, "machine:\n  checked: %s\n", strconv.Quote(m.Checked))
	section := ""
	for _, f := range m.Figures {
		entry := "  " + f.Key
		if parent, key, isNested := strings.Cut(f.Key, "."); isNested {
			if parent != section {
				fmt.Fprintf(&text, "  %s:\n", parent)
			}
			section = parent
			entry = "    " + key
		}
		fmt.Fprintf(&text, "%-52s # %s\n", entry+": "+f.Value, f.Source())
	}
	fmt.Fprintf(&text, "  assumed: [%s]\n", strings.Join(m.assumedKeys(), ", "))
	return text.String()
}

func (m *Machine) assumedKeys() (keys []string) {
	for _, f := range m.Figures {
		if f.Origin == Assumed {
			keys = append(keys, f.Key)
		}
	}
	return keys
}

// Source is the origin with its remark.
func (f Figure) Source() string { return strings.TrimSuffix(string(f.Origin)+": "+f.Remark, ": ") }
