// Package registry holds what modules have registered by name: replacement policies, prefetchers, branch predictors
// and scheduling policies. A registered name is a choice of its key, like any that is built in.
package registry

import (
	"fmt"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/spreadsim/spreadsim/internal/base/keys"
)

// An Entry is one registered name.
type Entry struct {
	// Kind says what it is in a message, such as "replacement policy".
	Kind, Name string
	// Key is the key of the struct Owner that takes the name as its value.
	Owner reflect.Type
	Key   string
	// Defaults is a struct, whose tagged fields are the parameters.
	Defaults any
	// IsOurs is false for code from a user's module, which may change without a new release.
	IsOurs bool
}

func (e Entry) String() string { return fmt.Sprintf("the %s %q", e.Kind, e.Name) }

// A Registry holds the entries of one kind, each with a function that builds a T for some place.
type Registry[Place, T any] struct {
	kind  string
	owner reflect.Type
	// key is the one whose choices the names join.
	key      keys.Key
	builders sync.Map // from a name to its builder
}

type builder[Place, T any] struct {
	Entry
	build func(Place, any) T
}

var (
	mutex sync.Mutex
	all   []Entry
)

// New returns the registry behind a key of the struct Owner.
func New[Owner, Place, T any](kind, key string) *Registry[Place, T] {
	described, _ := keys.Find(reflect.TypeFor[Owner](), key)
	return &Registry[Place, T]{kind: kind, owner: reflect.TypeFor[Owner](), key: described}
}

var isName = regexp.MustCompile(`^[a-z][a-z0-9]*(-[a-z0-9]+)*$`).MatchString

// Add registers a name. It panics on a mistake of the programmer's, as it is called before any work starts.
func Add[Place, T, P any](r *Registry[Place, T], name string, defaults P, build func(Place, P) T) {
	entry := Entry{Kind: r.kind, Name: name, Owner: r.owner, Key: r.key.Name, Defaults: defaults, IsOurs: isOurs(build)}
	if err := checkEntry(entry, build == nil); err != nil {
		panic(fmt.Sprintf("cannot register %v: %v", entry, err))
	}
	if !r.key.AddChoice(name) {
		panic(fmt.Sprintf("cannot register %v: the name is taken", entry))
	}
	r.builders.Store(name, builder[Place, T]{entry, func(place Place, parameters any) T {
		return build(place, parameters.(P))
	}})
	mutex.Lock()
	defer mutex.Unlock()
	all = append(all, entry)
}

func isOurs(function any) bool {
	module, _, _ := strings.Cut(reflect.TypeFor[Entry]().PkgPath(), "internal/")
	code := runtime.FuncForPC(reflect.ValueOf(function).Pointer())
	return code != nil && strings.HasPrefix(code.Name(), module)
}

// All returns every entry of every kind, in the order of registration.
func All() []Entry {
	mutex.Lock()
	defer mutex.Unlock()
	return slices.Clone(all)
}

// Find returns the entry of a name, or false if the name is not registered.
func (r *Registry[Place, T]) Find(name string) (Entry, bool) {
	found, isKnown := r.builders.Load(name)
	if !isKnown {
		return Entry{}, false
	}
	return found.(builder[Place, T]).Entry, true
}

// Build makes what a registered name stands for, with parameters that Check has passed.
func (r *Registry[Place, T]) Build(name string, place Place, given Parameters) T {
	found, _ := r.builders.Load(name)
	b := found.(builder[Place, T])
	parameters, _ := given.of(b.Entry)
	defer Blame(&b.Entry)
	made := b.build(place, parameters)
	if any(made) == nil {
		panic(Fault{Entry: b.Entry, Cause: "its function returned nil"})
	}
	return made
}
