package profiling

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// closureSuffix is how the compiler names closures, loop bodies, wrappers and method values after their function.
	closureSuffix = regexp.MustCompile(`(\.func\d+(\.\d+)*|\.gowrap\d+|\.deferwrap\d+|-range\d+|-fm)+$`)
	receiverMarks = strings.NewReplacer("(*", "", "(", "", ")", "")
)

// shortName returns a function's name as package.Type.Method, without the package's path and without type
// arguments. A closure has the name of the function that holds it.
func shortName(name string) string {
	name = withoutTypeArguments(name)
	name = name[strings.LastIndexByte(name, '/')+1:]
	return receiverMarks.Replace(closureSuffix.ReplaceAllString(name, ""))
}

// withoutTypeArguments drops all that stands in square brackets, which may nest.
func withoutTypeArguments(name string) string {
	var kept strings.Builder
	depth := 0
	for _, r := range name {
		switch {
		case r == '[':
			depth++
		case r == ']' && depth > 0:
			depth--
		case depth == 0:
			kept.WriteRune(r)
		}
	}
	return kept.String()
}

func packageOf(short string) string {
	name, _, _ := strings.Cut(short, ".")
	return name
}

var runtimePrefixes = []string{
	"runtime.", "runtime/internal/", "internal/runtime/", "internal/bytealg.", "internal/abi.", "internal/chacha8rand.",
	"type:", // The compiler makes these to compare and to hash keys.
}

// isRuntime reports whether a function is the Go runtime's. Its assembly routines, such as aeshashbody, name no
// package.
func isRuntime(name string) bool {
	hasPrefix := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
	return slices.ContainsFunc(runtimePrefixes, hasPrefix) || !strings.Contains(name, ".")
}

func isOurs(name string) bool {
	return strings.HasPrefix(name, module) || strings.HasPrefix(name, "main.")
}
