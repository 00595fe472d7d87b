package importer

import (
	"fmt"
	"strings"
)

// omissions lists the kinds of value that a file holds and the experiment does not, each kind once.
type omissions struct {
	isListed map[string]bool
	entries  []string
}

func (o *omissions) add(what string) { o.addAt(what, "") }

// addAt keeps the first place at which each kind of value stands.
func (o *omissions) addAt(what, place string) {
	if o.isListed[what] {
		return
	}
	if o.isListed == nil {
		o.isListed = map[string]bool{}
	}
	o.isListed[what] = true
	if place != "" {
		what += " (" + place + ")"
	}
	o.entries = append(o.entries, what)
}

// noteOmissions names all that is omitted. Only a file with an absurd number of kinds has the rest counted.
func (s *taskSet) noteOmissions(o omissions) {
	const maxNamed = 100
	switch count := len(o.entries); {
	case count > maxNamed:
		s.note("Not carried over: %s and %d more.", strings.Join(o.entries[:maxNamed], ", "), count-maxNamed)
	case count > 0:
		s.note("Not carried over: %s.", strings.Join(o.entries, ", "))
	}
}

// describeKey names an attribute or a key for a note, as in `"weight" of edges`.
func describeKey(key, owner string) string { return fmt.Sprintf("%.64q of %s", key, owner) }
