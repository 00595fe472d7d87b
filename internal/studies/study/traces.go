package study

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// LoadArguments loads what a command line names: one experiment or study file, or else traces, each of which is a
// program of the study.
func LoadArguments(ctx context.Context, builtIn fs.FS, names []string, flags Flags) (*Study, error) {
	hasTraceFlags := flags.Machine != nil || flags.TraceFormat != "" || flags.TraceColumns != ""
	if len(names) == 1 && !IsTrace(ctx, builtIn, names[0], hasTraceFlags) {
		return Load(ctx, builtIn, names[0], flags)
	}
	programs := mapping("")
	for i, name := range shortNames(names) {
		switch {
		case hasStudySuffix(names[i]):
			return nil, fault.At(names[i], "a sweep takes one experiment or study file, or else traces")
		case programs.Get(name) != nil:
			return nil, fault.At(names[i], "the trace is given twice; a study file can run it beside itself in a mix")
		}
		put(programs, name, &document.Node{Shape: document.Scalar, Text: names[i]})
	}
	file := mapping("")
	put(file, "programs", programs)
	return loadTree(ctx, builtIn, "", file, flags)
}

func hasStudySuffix(name string) bool {
	return slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(name)))
}

// IsTrace decides what a lone argument is, by its name, the flags and then its content.
func IsTrace(ctx context.Context, builtIn fs.FS, name string, hasTraceFlags bool) bool {
	if hasStudySuffix(name) {
		return false
	}
	if name == trace.Stdin || hasTraceFlags {
		tree, _ := specfile.Open(builtIn, name) // nil for most traces
		return !IsStudy(tree) && tree.Get("tasks") == nil
	}
	// A pipe can be read only once.
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return false
	}
	reader, err := trace.Open(ctx, name, "auto")
	if err != nil {
		return false
	}
	defer reader.Close()
	records, _ := reader.Next() // what is wrong with a trace is reported later
	return len(records) > 0
}

// shortNames names the programs in some files. Files that would share a name keep more of their paths.
func shortNames(paths []string) []string {
	ways := []func(string) string{
		func(path string) string { return withoutSuffixes(filepath.Base(path)) },
		filepath.Base,
		func(path string) string {
			return filepath.Join(filepath.Base(filepath.Dir(path)), withoutSuffixes(filepath.Base(path)))
		},
		filepath.Clean,
	}
	names := make([]string, len(paths))
	way := make([]int, len(paths))
	for changed := true; changed; {
		uses := map[string]int{}
		for i, path := range paths {
			names[i] = strings.ReplaceAll(ways[way[i]](path), copyMark, "_")
			uses[names[i]]++
		}
		changed = false
		for i, name := range names {
			if uses[name] > 1 && way[i] < len(ways)-1 {
				way[i]++
				changed = true
			}
		}
	}
	return names
}

var (
	archiveSuffixes = []string{".gz", ".xz", ".zst", ".zstd", ".bz2"}
	traceSuffixes   = []string{
		".rec", ".trace", ".champsimtrace", ".champsim", ".din", ".xdin", ".lackey", ".rw", ".txt", ".out", ".log",
	}
)

// withoutSuffixes drops only suffixes that it knows, since names such as 605.mcf_s have dots of their own.
func withoutSuffixes(name string) string {
	for _, suffixes := range [][]string{archiveSuffixes, traceSuffixes} {
		if suffix := filepath.Ext(name); suffix != name && slices.Contains(suffixes, strings.ToLower(suffix)) {
			name = strings.TrimSuffix(name, suffix)
		}
	}
	return name
}

// addTraceFlags applies the flags that only a study of programs takes.
func (s *Study) addTraceFlags(flags Flags) (problems fault.List) {
	apply := func(flag, key string, value *document.Node) {
		if s.Suite == nil {
			problems.AddAt(flag, "", "the flag is for traces or a study of programs, and this is an experiment")
			return
		}
		problems.Merge("", s.set(key, value))
	}
	if flags.Machine != nil {
		apply("--machine", "machine", flags.Machine)
	}
	if flags.TraceFormat != "" {
		apply("--trace-format", "format", scalar(flags.TraceFormat, flagValue("--trace-format", flags.TraceFormat)))
	}
	if flags.TraceColumns != "" {
		columns, err := splitValues("--trace-columns "+flags.TraceColumns, flags.TraceColumns)
		if err != nil {
			return fault.Of(err)
		}
		apply("--trace-columns", "columns", columns)
	}
	return problems
}
