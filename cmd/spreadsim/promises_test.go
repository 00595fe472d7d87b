package main

import (
	"flag"
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/tools/go/packages"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

var promise = flag.Bool("promise", false, "add what is new to testdata/promised.txt")

// machinery is exported for use between our packages. No other module can build
// some, which take a type from internal, and the comments on the rest disclaim them.
var machinery = strings.Fields(`
	arch.Hierarchy.PageSize arch.Hierarchy.Parts arch.Machine.CheckSizes
	coresim.FrontEnd.Registered coresim.NewOwnPredictor sched.Options.Registered
	arch.Hierarchy.PartitionSize memhier.Config.PartitionSize
	coresim.Parameters.Check memhier.Parameters.Check sched.Parameters.Check
	coresim.Parameters.Values memhier.Parameters.Values sched.Parameters.Values
	chip.Attach coresim.HasScoreboard coresim.Validate kernel.Attach
	memhier.Config.PageSize memhier.Config.Parts memhier.Hierarchy memhier.New memhier.Port memhier.Validate
	memhier.L0Entry memhier.L0Filter memhier.Permission memhier.ToFetch memhier.ToRead memhier.ToWrite
	memhier.FromL1 memhier.FromL2 memhier.FromL3 memhier.FromMemory memhier.Source
	memhier.CacheConfig.Registered memhier.Tally.Derive memhier.Tally.ShowL3
	protocol.Report.Waiting protocol.Report.Warmup protocol.Report.Woken
	sched.Analyze sched.FindRepetition sched.Repetition sched.Schedulability sched.Traits sched.TraitsOf
	sched.Config.LockPoints sched.Config.Parts sched.Config.Resolved sched.Config.Suspends
	sched.Config.HasRoundedTiming sched.Config.TimedByCores sched.Config.UntilItRepeats
	sched.Scheduler.Begin sched.Scheduler.CountCacheUse sched.Scheduler.End sched.Scheduler.Episodes
	sched.Scheduler.KeepEpisodes sched.Scheduler.ReachLockPoint sched.Scheduler.SetSuspended
	sched.Scheduler.InheritsAmongThreads sched.Scheduler.SetThreadWaits sched.Scheduler.Unfinished sched.WorstCases
	arch.ErrThreads arch.WatchReplay workloads.Checkpoint workloads.Span
	memhier.CacheConfig.NeedsFuture memhier.Log memhier.NewReplayedLLC memhier.PrivateCaches
	memhier.ReplayedCounts memhier.ReplayedLLC
	workloads.EndOfMeasurement workloads.EndOfWarmup workloads.Stretch
	workloads.Chains workloads.NewStream workloads.Replay workloads.Stream
`)

// movedFromArch spells the types that arch now has as aliases by their promised names. They are the same types.
var movedFromArch = strings.NewReplacer(
	"protocol.Spent", "arch.Spent", "protocol.Traffic", "arch.Traffic", "protocol.Occupancy", "arch.Occupancy",
)

var _ = arch.Usage{Spent: arch.Spent{}, Traffic: arch.Traffic{}, Occupancy: arch.Occupancy{}}

// exportedNames lists what a program in another module can use.
func exportedNames(t *testing.T) (names []string) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: clitest.Root},
		"./...")
	if err != nil {
		t.Fatal(err)
	}
	short := func(p *types.Package) string { return p.Name() }
	for _, p := range loaded {
		if strings.Contains(p.PkgPath, "/internal/") || p.Name == "main" {
			continue
		}
		for _, name := range p.Types.Scope().Names() {
			object := p.Types.Scope().Lookup(name)
			if !object.Exported() || slices.Contains(machinery, p.Name+"."+name) {
				continue
			}
			for _, member := range append([]types.Object{object}, members(object)...) {
				path := strings.Join(slices.Compact([]string{p.Name, name, member.Name()}), ".")
				if member.Exported() && !slices.Contains(machinery, path) {
					signature := types.TypeString(member.Type(), short)
					if p.Name == "arch" {
						signature = movedFromArch.Replace(signature)
					}
					names = append(names, fmt.Sprint("go ", path, " ", signature))
				}
			}
		}
	}
	return names
}

func members(object types.Object) (all []types.Object) {
	named, ok := types.Unalias(object.Type()).(*types.Named)
	if _, isType := object.(*types.TypeName); !ok || !isType {
		return nil
	}
	for method := range named.Methods() {
		all = append(all, method)
	}
	switch inner := named.Underlying().(type) {
	case *types.Struct:
		for field := range inner.Fields() {
			all = append(all, field)
		}
	case *types.Interface:
		for method := range inner.Methods() {
			all = append(all, method)
		}
	}
	return all
}

// Lines may be added to promised.txt, with -promise, and never taken from it.
func TestEveryPromisedNameIsKept(t *testing.T) {
	current := exportedNames(t)
	allCommands(func(c *cobra.Command) {
		current = append(current, c.CommandPath())
		c.LocalFlags().VisitAll(func(f *pflag.Flag) { current = append(current, c.CommandPath()+" --"+f.Name) })
	})
	eachKey(reflect.TypeFor[arch.Spec](), "", func(path string, key keys.Key) {
		for _, choice := range append([]string{""}, key.Choices()...) {
			current = append(current, strings.TrimSpace("key "+path+" "+choice))
		}
	})
	promised := strings.FieldsFunc(clitest.Read(t, "testdata", "promised.txt"), func(r rune) bool { return r == '\n' })
	if *promise {
		promised = slices.Compact(slices.Sorted(slices.Values(append(promised, current...))))
		clitest.Write(t, "testdata", "promised.txt", strings.Join(promised, "\n")+"\n")
	}
	for _, name := range promised {
		if !slices.Contains(current, name) {
			t.Errorf("a promise is broken: %s", name)
		}
	}
	for _, name := range current {
		if !slices.Contains(promised, name) {
			t.Errorf("%s is new; if it is meant for good, run this test with -promise", name)
		}
	}
}
