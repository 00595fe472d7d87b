package report

import (
	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

// CommandIndent starts a note that is a command. Its newlines are the places where a terminal may break it.
const CommandIndent = "  "

// policySweep returns the command that tries each policy. The arguments name the experiment, if they are known.
func policySweep(key string, arguments []string) string {
	if len(arguments) == 0 {
		arguments = []string{"FILE"}
	}
	command := CommandIndent + "spreadsim sweep"
	for _, argument := range arguments {
		separator := " "
		if argument == "--set" {
			separator = "\n"
		}
		command += separator + escape.ShellWord(escape.Controls(argument, ""))
	}
	return command + "\n" + specfile.VaryPolicy(key) + "\n--out policies"
}

// assumedNotes are for a run.
func assumedNotes(assumed, arguments []string) (notes []string) {
	for _, key := range assumed {
		notes = append(notes, specfile.RestsOn(key)+" This tries the other policies:", policySweep(key, arguments))
	}
	return notes
}

// assumedNotesOfBudget are for costs that were found under one policy.
func assumedNotesOfBudget(assumed []string) (notes []string) {
	for _, key := range assumed {
		notes = append(notes,
			specfile.RestsOn(key)+" Write the costs with --out FILE, and try them under the other policies:",
			policySweep(key, nil))
	}
	return notes
}

// assumedNotesOfSweep give the axis that a sweep lacks.
func assumedNotesOfSweep(assumed []string) (notes []string) {
	for _, key := range assumed {
		notes = append(notes, specfile.RestsOn(key)+" To try the other policies, sweep into a new folder with:",
			CommandIndent+specfile.VaryPolicy(key))
	}
	return notes
}
