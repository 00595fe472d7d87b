package report

import (
	"fmt"
	"strconv"
	"strings"
)

// none stands in a cell that has no value.
const none = "-"

func cellIf(hasValue bool, cell string) string {
	if hasValue {
		return cell
	}
	return none
}

func percentOrNone(ratio *float64) string {
	if ratio == nil {
		return none
	}
	return percent(*ratio)
}

func countOrNone[T ~int64 | ~int](n *T) string {
	if n == nil {
		return none
	}
	return count(*n)
}

// starred prints a ratio, after a star if a note below the table applies to it.
func starred(ratio *float64, hasNote bool) string {
	if hasNote {
		return "*" + percentOrNone(ratio)
	}
	return percentOrNone(ratio)
}

// atLeast returns the words that go before the time of something that had not finished.
func atLeast(unfinished bool) string {
	if unfinished {
		return "at least "
	}
	return ""
}

// titled puts an experiment's name, if it has one, before a title.
func titled(name, title string) string { return strings.TrimPrefix(name+": "+title, ": ") }

func percent(ratio float64) string { return strconv.FormatFloat(100*ratio, 'f', 2, 64) + "%" }

func decimal(value float64) string { return strconv.FormatFloat(value, 'f', 2, 64) }

// shareOf returns a part of a whole in percent, with one decimal.
func shareOf[T ~int64](part, whole T) string {
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(max(1, whole)))
}

// count groups a number's digits in threes.
func count[T ~int64 | ~int](n T) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Plural returns a number with its noun, such as "1 core" or "4 cores".
func Plural[T ~int64 | ~int](n T, noun string) string {
	if n != 1 {
		noun = PluralOf(noun)
	}
	return count(n) + " " + noun
}

// PluralOf returns the plural of a noun.
func PluralOf(noun string) string {
	switch noun {
	case "quantum":
		return "quanta"
	case "access", "batch":
		return noun + "es"
	}
	return noun + "s"
}

// valueOrWord prints a value, or the word "none" where the lack of one is itself the answer.
func valueOrWord[T any](value *T) string {
	if value == nil {
		return "none"
	}
	return fmt.Sprint(*value)
}

func policyName(policy string) string {
	names := map[string]string{
		"pd2": "PD²", "edf": "EDF", "epdf": "EPDF", "gfl": "G-FL", "edzl": "EDZL",
		"fp": "fixed priority", "pedf": "partitioned EDF", "pfp": "partitioned fixed priority",
		"custom": "a custom policy",
	}
	if name, ok := names[policy]; ok {
		return name
	}
	return "the " + policy + " policy"
}

func schedulerName(policy string, spread bool) string {
	if spread {
		return "spread " + policyName(policy)
	}
	return "regular " + policyName(policy)
}
