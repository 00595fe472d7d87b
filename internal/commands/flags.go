package commands

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

// A choice is a flag that takes one of a few words.
type choice struct {
	value   string
	choices []string
}

// choose returns a choice whose default is the first word, which may be "".
func choose(words ...string) choice {
	return choice{words[0], slices.DeleteFunc(slices.Clone(words), func(word string) bool { return word == "" })}
}

func (c *choice) String() string { return c.value }

// Type leaves a long list to the flag's description, since it would widen the whole help.
func (c *choice) Type() string {
	if c.isLong() {
		return "NAME"
	}
	return strings.Join(c.choices, "|")
}

func (c *choice) isLong() bool { return len(strings.Join(c.choices, "|")) > 24 }

func (c *choice) Set(word string) error {
	i := slices.IndexFunc(c.choices, func(known string) bool { return keys.Fold(known) == keys.Fold(word) })
	if i < 0 {
		return fault.At("", "%s", fault.Suggest(word, c.choices))
	}
	c.value = c.choices[i]
	return nil
}

func (c *choice) register(command *cobra.Command, flags *pflag.FlagSet, name, usage string) {
	if c.isLong() {
		usage += ": " + strings.Join(c.choices, ", ")
	}
	flags.Var(c, name, usage)
	// This fails only for a flag that does not exist.
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.choices, cobra.ShellCompDirectiveNoFileComp))
}

// A bounded flag takes a whole number within limits, spelled as in an experiment file.
type bounded[T ~int | ~int64] struct {
	value     *T
	low, high T
}

func boundedVar[T ~int | ~int64](c *cobra.Command, value *T, name string, low, high T, usage string) {
	c.Flags().Var(bounded[T]{value, low, high}, name, usage)
}

func (b bounded[T]) String() string { return fmt.Sprint(*b.value) }
func (b bounded[T]) Type() string   { return "N" }

func (b bounded[T]) Set(text string) error {
	n, err := number.Int(text)
	*b.value = T(n)
	if err == nil && (n < int64(b.low) || n > int64(b.high)) {
		return fmt.Errorf("the limits are %d to %d", b.low, b.high)
	}
	return err
}

func settingsFlag(c *cobra.Command, settings *[]string) {
	c.Flags().StringArrayVar(settings, "set", nil, "change a key: `KEY=VALUE`, as in machine.l2.size=1MiB (repeatable)")
}

// oneArgument wants exactly one argument, and says what it is.
func oneArgument(what string) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument, %s, and got %d", c.Name(), what, len(args))
		}
		return nil
	}
}

var oneExperiment = oneArgument("an experiment file or a built-in name")

// completeExperiment offers the built-in names, and files when none matches.
func completeExperiment(_ *cobra.Command, _ []string, typed string) (names []string, _ cobra.ShellCompDirective) {
	for _, name := range specfile.Names(configs.Files()) {
		if strings.HasPrefix(name, typed) {
			names = append(names, name)
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}
