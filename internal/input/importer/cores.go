package importer

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/limits"
)

var coreLabel = regexp.MustCompile(`(?i)^(?:core|cpu|proc|processor|pe|p|c)?[ _-]?(\d{1,2})(?:\.0)?$`)

var (
	// anyCore matches a cell that pins a task to no one core: a word such as "any", -1, or a list or range of cores.
	anyCore = regexp.MustCompile(`(?i)^(any|all|either|both|global|free|auto|unpinned|no[ _-]?affinity|` +
		`tskNO_AFFINITY|\*|-1|\d+( ?([-–/,;|&+]|\.\.|or|and| ) ?\d+)+)$`)
	namesCore = regexp.MustCompile(`(?i)^(core|cpu)[ _-]?\d+$`)
)

// adoptResourceColumn takes a column headed "resource" for the tasks' cores if every cell names a core.
// Other tables list locks under that heading.
func (t *tableReader) adoptResourceColumn() {
	namesOthers := slices.ContainsFunc(t.rows, func(r row) bool {
		return !namesCore.MatchString(t.cell(r, "resource"))
	})
	if c := t.columns["resource"]; t.columns.has("resource") && !t.columns.has("core") && !namesOthers {
		c.name = "core"
		t.columns["core"] = c
	}
}

// readCores pins the tasks as a table's column of cores says. Cores that are not
// numbered get numbers in the order in which they come.
func (s *taskSet) readCores(t *tableReader) {
	var labels, unpinned []string
	for i, r := range t.rows {
		switch label := t.text(r, "core"); {
		case isBlank(label):
		case anyCore.MatchString(label):
			unpinned = append(unpinned, fmt.Sprintf("%s (%s)", s.tasks[i].name, label))
		case !slices.Contains(labels, label) && len(labels) <= limits.MostCores:
			labels = append(labels, label)
		}
	}
	if len(unpinned) > 0 {
		s.note("These tasks are not pinned, and may get any core: %s.", fault.SomeOf(unpinned))
	}
	if len(labels) == 0 {
		return
	}
	if len(labels) > limits.MostCores {
		t.problems.AddAt(t.header.place, "core",
			"the column names more than %d cores; --columns can skip it", limits.MostCores)
		return
	}
	numbers := s.numberCores(labels)
	for i, r := range t.rows {
		if at := slices.Index(labels, t.text(r, "core")); at >= 0 {
			s.tasks[i].core = &numbers[at]
		}
	}
	policy := "pedf"
	if s.allHavePriorities() {
		policy = "pfp"
	}
	s.spec.Scheduler.Policy = policy
	s.noteDefault("scheduler.policy", "The tasks are pinned to cores, so the policy is the partitioned %s.", policy)
}

// numberCores returns the core that each label stands for.
func (s *taskSet) numberCores(labels []string) (numbers []int) {
	for _, label := range labels {
		if match := coreLabel.FindStringSubmatch(label); match != nil {
			n, _ := strconv.Atoi(match[1]) // two digits at most
			numbers = append(numbers, n)
		}
	}
	if len(numbers) < len(labels) || slices.Max(numbers) > limits.MostCores {
		s.note("The cores are numbered from 0 in this order: %s.", strings.Join(labels, ", "))
		numbers = nil
		for i := range labels {
			numbers = append(numbers, i)
		}
	}
	// A table that counts from 1 can be recognised, and needs shifting, only if its last core would not exist.
	if slices.Min(numbers) > 0 && slices.Max(numbers) == cmp.Or(s.settings.cores, limits.MostCores) {
		s.note("The table counts cores from 1, and the experiment from 0.")
		for i := range numbers {
			numbers[i]--
		}
	}
	return numbers
}
