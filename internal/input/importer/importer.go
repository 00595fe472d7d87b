// Package importer turns task tables, SimSo files, task graphs and recordings into experiments.
//
// Each format's reader fills a taskSet with exact times. Then build chooses a quantum, rounds the times to it, and
// chooses what else the file leaves open. Whatever is assumed, changed or left out gets a note for the user.
package importer

import (
	"bytes"
	"context"
	"fmt"
	"math/big"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
	"github.com/spreadsim/spreadsim/units"
)

// Options decide what a file leaves open. The zero value leaves every decision to the importer.
type Options struct {
	Unit     string         // of times that state none: "quanta", "s", "ms", "us" or "ns"
	Decimal  string         // "point" or "comma"
	Encoding string         // a legacy code page, such as "windows-1252"
	Quantum  units.Duration // in place of the one chosen
	Columns  string         // in place of a table's header, such as "name,cost,period"
	Priority string         // "lower-first" or "higher-first"
	Cost     string         // the attributes of DOT's nodes that hold their costs, such as "time" or "cost,label"
	// Settings are those that the caller will apply, so that no note contradicts them.
	Settings []string
}

// settings is what the importer needs to know of Options.Settings.
type settings struct {
	tree  *document.Node
	cores int // 0 if they do not say
}

func readSettings(given []string) (s settings) {
	s.tree, _ = specfile.Set(&document.Node{Shape: document.Map}, given) // the caller reports what is wrong
	if cores := s.get("machine.cores"); cores != nil {
		if n, err := number.Int(cores.Text); err == nil && n >= 1 && n <= limits.MostCores {
			s.cores = int(n)
		}
	}
	return s
}

func (s settings) get(key string) *document.Node {
	node := s.tree
	for name := range strings.SplitSeq(key, ".") {
		node = node.Get(name)
	}
	return node
}

// A taskSet holds a file's tasks as they were read, and the experiment that is being made of them.
type taskSet struct {
	name         string
	tasks        []task
	inQuanta     bool     // the times are in quanta, and not in nanoseconds
	cores        int      // 0 if the file does not say
	duration     *big.Rat // nil if the file does not say
	spec         arch.Spec
	settings     settings
	notes        []string
	roundedTasks int
}

// A task's times are exact, and nil where they are not given.
type task struct {
	place, name, group             string
	count, priority                int
	core                           *int
	filePriority                   *big.Rat // as the file gives it, in either direction
	cost, period, deadline, offset *big.Rat
	jitter                         *big.Rat
	preemptive                     *bool
	workingSet                     units.Bytes
	arrivals                       []*big.Rat
	after                          []string
	// periodIsWork marks a node of a graph whose period is the sum of its costs, for want of any other.
	periodIsWork bool
}

// hasCostAndPeriod reports whether both are given, and above zero.
func (t task) hasCostAndPeriod() bool {
	return t.cost != nil && t.period != nil && t.cost.Sign() != 0 && t.period.Sign() != 0
}

// note adds a sentence for the user, on one line.
func (s *taskSet) note(format string, args ...any) {
	s.notes = append(s.notes, strings.Join(strings.Fields(fmt.Sprintf(format, args...)), " "))
}

// noteDefault notes the value that the importer chose for a key, unless the user's settings replace it.
func (s *taskSet) noteDefault(key, format string, args ...any) {
	if s.settings.get(key) == nil {
		s.note(format, args...)
	}
}

var declaredEncoding = regexp.MustCompile(`^<\?xml[^>]*encoding=["']([\w-]+)["']`)

// Import returns a valid experiment, and notes on all that it assumed, changed
// or left out.
func Import(ctx context.Context, name string, data []byte, options Options) (arch.Spec, []string, error) {
	text, err := decode(name, data, options.Encoding)
	if err != nil {
		return arch.Spec{}, nil, err
	}
	s := &taskSet{name: name, spec: arch.DefaultSpec(), settings: readSettings(options.Settings)}
	err = s.read(text, options)
	if err == nil && len(s.tasks) == 0 {
		err = fault.At(name, "the file holds no task that can be imported")
	}
	if err == nil {
		err = s.build(ctx, options.Quantum)
	}
	if err == nil {
		err = s.addWorkloads(ctx, options.Settings)
	}
	return s.spec, s.notes, err
}

// decode returns a file's text, from the given code page or from the one that an XML file declares.
func decode(name string, data []byte, encoding string) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return "", fault.At(name,
			"the file is binary, and seems to be a workbook or a zip archive; save the sheet as CSV")
	}
	if declared := declaredEncoding.FindSubmatch(data); declared != nil && encoding == "" {
		// A declaration that can be read as ASCII is not in UTF-16, whatever it says.
		encoding = string(declared[1])
		if strings.HasPrefix(strings.ToLower(encoding), "utf") {
			encoding = ""
		}
	}
	if encoding != "" {
		codePage, err := htmlindex.Get(encoding)
		if err == nil {
			data, err = codePage.NewDecoder().Bytes(data)
		}
		if err != nil {
			return "", fault.At(name, "cannot read the encoding %q: %v", encoding, err)
		}
	}
	return textfile.Decode(name, data)
}
