package escape

import "testing"

func TestControls(t *testing.T) {
	for _, tt := range []struct{ text, except, want string }{
		{`plain "text" \ é 漢`, "", `plain "text" \ é 漢`},
		{"\x1b[31mred", "", `\x1b[31mred`},
		{"a\tb\r\n", "", `a\tb\r\n`},
		{"a\tb\r\n", "\n\t", "a\tb\\r\n"},
		{"\x00\x7f\u009b", "", `\x00\x7f\u009b`},
		{"cut \xe6\xbc", "", `cut \xe6\xbc`},
		{"a real \ufffd", "", "a real \ufffd"},
	} {
		if got := Controls(tt.text, tt.except); got != tt.want {
			t.Errorf("Controls(%q, %q) = %q, want %q", tt.text, tt.except, got, tt.want)
		}
	}
}
