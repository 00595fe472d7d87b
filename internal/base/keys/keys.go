// Package keys reads the struct tags that describe an experiment's keys. The
// tags are the one source for decoding, range checks and the JSON Schema:
//
//	json:"name[,omitempty]"  the key; with omitempty, zero means "not given"
//	doc:"..."                one line for editors
//	range:"low..high"        inclusive, written as a user would write the value
//	enum:"a b=alias c"       the choices, with other accepted spellings
//	kinds:"a b"              the key applies only if the struct's kind is listed
//	kinds:"!a"               or for every kind but this
//	required:"true"          a file must give the key
package keys

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/spreadsim/spreadsim/internal/base/number"
)

// Key describes one key of a struct.
type Key struct {
	Name, Doc          string
	Index              []int // of the field, for reflect.Value.FieldByIndex
	Type               reflect.Type
	Optional, Required bool
	Low, High          reflect.Value // invalid if the key has no range
	Kinds              []string
	// enum is nil unless the key has choices. Every struct that embeds the key's field shares it.
	enum *enum
}

// An enum holds a key's choices, which grow when a module registers a name.
type enum struct {
	sync.RWMutex
	choices   []string
	spellings map[string]string // from each accepted spelling, folded, to its choice
}

var enums sync.Map // from a field's whole tag to its enum

func enumOf(tag reflect.StructTag) *enum {
	made := &enum{spellings: map[string]string{}}
	for entry := range strings.FieldsSeq(tag.Get("enum")) {
		spellings := strings.Split(entry, "=")
		made.choices = append(made.choices, spellings[0])
		for _, spelling := range spellings {
			made.spellings[Fold(spelling)] = spellings[0]
		}
	}
	if made.choices == nil {
		return nil
	}
	shared, _ := enums.LoadOrStore(tag, made)
	return shared.(*enum)
}

// Choices returns the values that the key may have, or none if it may have any.
func (k Key) Choices() []string {
	if k.enum == nil {
		return nil
	}
	k.enum.RLock()
	defer k.enum.RUnlock()
	return slices.Clip(k.enum.choices)
}

// AddChoice gives a key with choices another. It reports false if the name is a spelling of one already.
func (k Key) AddChoice(name string) bool {
	k.enum.Lock()
	defer k.enum.Unlock()
	if _, isTaken := k.enum.spellings[Fold(name)]; isTaken {
		return false
	}
	k.enum.spellings[Fold(name)] = name
	k.enum.choices = append(k.enum.choices, name)
	return true
}

// choiceFor returns the choice of which a text is a spelling, or else the text itself.
func (k Key) choiceFor(text string) string {
	if k.enum == nil {
		return text
	}
	k.enum.RLock()
	defer k.enum.RUnlock()
	return cmp.Or(k.enum.spellings[Fold(number.Tidy(text))], text)
}

var described sync.Map // reflect.Type to []Key

// Of returns the keys of a struct type, those of embedded structs included.
func Of(t reflect.Type) []Key {
	if known, ok := described.Load(t); ok {
		return known.([]Key)
	}
	var all []Key
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			all = append(all, describe(name, field))
		}
	}
	described.Store(t, all)
	return all
}

func describe(name string, field reflect.StructField) Key {
	key := Key{
		Name: name, Doc: field.Tag.Get("doc"), Index: field.Index, Type: field.Type,
		Optional: strings.Contains(field.Tag.Get("json"), ",omit"),
		Required: field.Tag.Get("required") != "",
		Kinds:    strings.Fields(field.Tag.Get("kinds")),
		enum:     enumOf(field.Tag),
	}
	if low, high, ok := strings.Cut(field.Tag.Get("range"), ".."); ok {
		key.Low = key.parseBound(low)
		key.High = key.parseBound(high)
	}
	return key
}

// parseBound reads one end of a range tag. For a list or a pointer, the range is that of the elements.
func (k Key) parseBound(text string) reflect.Value {
	t := k.Type
	if t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	value := reflect.New(t).Elem()
	if err := (Key{}).Parse(text, value); err != nil {
		panic("keys: bad range tag on " + k.Name + ": " + err.Error())
	}
	return value
}

// Find returns the key of a struct type that has the given name.
func Find(t reflect.Type, name string) (Key, bool) {
	all := Of(t)
	if i := slices.IndexFunc(all, func(k Key) bool { return k.Name == name }); i >= 0 {
		return all[i], true
	}
	return Key{}, false
}

// Names lists the keys of a struct type.
func Names(t reflect.Type) []string {
	var names []string
	for _, key := range Of(t) {
		names = append(names, key.Name)
	}
	return names
}

// AppliesTo reports whether the key's kinds tag allows the Kind of the struct that owns it.
func (k Key) AppliesTo(owner reflect.Value) bool {
	if len(k.Kinds) == 0 {
		return true
	}
	kind := owner.FieldByName("Kind").String()
	if excluded, ok := strings.CutPrefix(k.Kinds[0], "!"); ok {
		return kind != excluded
	}
	return slices.Contains(k.Kinds, kind)
}

var decorations = strings.NewReplacer("²", "2", "^", "", "-", "", "_", "", " ", "")

// Fold normalises a word for comparison, by dropping case, hyphens, spaces and the like.
func Fold(word string) string { return decorations.Replace(strings.ToLower(word)) }
