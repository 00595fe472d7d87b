// Package fault describes bad input: where it is and what is wrong with it.
package fault

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
)

// ErrInput matches, under errors.Is, every error that the user can mend by
// changing the input.
var ErrInput = errors.New("bad input")

// ErrUnplaced matches, under errors.Is, the refusal of a task set whose only fault is that it does not fit its cores:
// its total weight is too high, or a partitioned policy finds no core for a task. Such an error also matches ErrInput.
var ErrUnplaced = errors.New("the tasks cannot be placed")

// Problem is one thing wrong with the input.
type Problem struct {
	Place string // "file:line", a flag, or empty when unknown
	Key   string // dotted path such as "tasks[2].cost", or empty
	Cause string
	// Unplaced marks the problem for which ErrUnplaced stands.
	Unplaced bool
}

func (p Problem) String() string {
	var text strings.Builder
	for _, part := range []string{p.Place, p.Key} {
		if part != "" {
			text.WriteString(part + ": ")
		}
	}
	return text.String() + p.Cause
}

// List collects problems so that the user sees them all at once.
type List []Problem

// mostShown keeps a file that is wrong throughout from flooding the terminal.
const mostShown = 50

// Add records a problem with a key.
func (l *List) Add(key, format string, args ...any) {
	l.AddAt("", key, format, args...)
}

// AddAt records a problem whose place is known.
func (l *List) AddAt(place, key, format string, args ...any) {
	*l = append(*l, Problem{Place: place, Key: key, Cause: fmt.Sprintf(format, args...)})
}

// Merge adds the problems of err, with their keys put under prefix.
func (l *List) Merge(prefix string, err error) {
	for _, p := range Of(err) {
		p.Key = Join(prefix, p.Key)
		*l = append(*l, p)
	}
}

// Err returns the list as an error, or nil if it is empty.
func (l List) Err() error {
	if len(l) == 0 {
		return nil
	}
	return l
}

// particulars matches what may differ between two instances of one mistake: quoted text and numbers.
var particulars = regexp.MustCompile(`"[^"]*"|\d+`)

// mistake returns a text that is the same for all instances of one mistake.
func (p Problem) mistake() string { return particulars.ReplaceAllString(p.Key+" "+p.Cause, "") }

// Error lists the problems, one to a line. A mistake that is made more than a few times is given once,
// followed by its other places.
func (l List) Error() string {
	const few = 3
	placesOf := map[string][]string{}
	for _, p := range l {
		placesOf[p.mistake()] = append(placesOf[p.mistake()], cmp.Or(p.Place, p.Key))
	}
	var lines []string
	for _, p := range l {
		places, isUnreported := placesOf[p.mistake()]
		switch {
		case len(places) > few:
			lines = append(lines, fmt.Sprintf("%v\nand likewise at %s", p, SomeOf(places[1:])))
			delete(placesOf, p.mistake())
		case isUnreported:
			lines = append(lines, p.String())
		}
	}
	if len(lines) > mostShown {
		lines = append(lines[:mostShown], fmt.Sprintf("and %d more problems", len(lines)-mostShown))
	}
	return strings.Join(lines, "\n")
}

// Is makes every list match ErrInput, and one that has no other kind of problem match ErrUnplaced.
func (l List) Is(target error) bool {
	if target == ErrUnplaced {
		return len(l) > 0 && !slices.ContainsFunc(l, func(p Problem) bool { return !p.Unplaced })
	}
	return target == ErrInput
}

// Unplaced returns a single problem that matches ErrUnplaced.
func Unplaced(format string, args ...any) error {
	return List{{Cause: fmt.Sprintf(format, args...), Unplaced: true}}
}

// Of returns the problems that err holds; any other error is one problem.
func Of(err error) List {
	if err == nil {
		return nil
	}
	if list, ok := errors.AsType[List](err); ok {
		return list
	}
	return List{{Cause: err.Error()}}
}

// At returns a single problem at a place, which may be empty.
func At(place, format string, args ...any) error {
	return List{{Place: place, Cause: fmt.Sprintf(format, args...)}}
}

// File reports that a file the user named cannot be used.
func File(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return At(path, "%v", err)
}

// Join joins two parts of a dotted key, either of which may be empty.
func Join(prefix, key string) string {
	if prefix == "" || key == "" || key[0] == '[' {
		return prefix + key
	}
	return prefix + "." + key
}

// Index returns the key of a list's i-th entry.
func Index(key string, i int) string { return fmt.Sprintf("%s[%d]", key, i) }

// In gives a place to those of err's problems that have none. Any other error
// passes unchanged.
func In(place string, err error) error {
	list, ok := errors.AsType[List](err)
	if !ok {
		return err
	}
	for i := range list {
		list[i].Place = cmp.Or(list[i].Place, place)
	}
	return list
}
