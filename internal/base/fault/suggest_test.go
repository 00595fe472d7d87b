package fault

import (
	"slices"
	"strings"
	"testing"
)

func TestSuggest(t *testing.T) {
	policies := []string{"lru", "plru", "random"}
	for _, tt := range []struct {
		word  string
		known []string
		want  string
	}{
		{"radnom", policies, `did you mean "random"?`},
		{"PLRU", policies, `did you mean "plru"?`},
		{"belady", policies, "expected one of lru, plru, random"},
		{"x", []string{"y"}, "expected one of y"}, // One edit replaces the whole word.
		{"lru", nil, "there are none"},
		{"other", slices.Repeat([]string{"a"}, 25), "expected one of " + strings.Repeat("a, ", 24) + "..."},
	} {
		if got := Suggest(tt.word, tt.known); got != tt.want {
			t.Errorf("%s: got %q, want %q", tt.word, got, tt.want)
		}
	}
}
