package units

import "testing"

func TestAHexadecimalSizeKeepsAllItsDigits(t *testing.T) {
	for text, want := range map[string]Bytes{
		"0x40": 64, "0x40B": 0x40b, "0x40b": 0x40b, "0xFF": 255, "0xB": 11, "0x1B0": 0x1b0,
		"0x40 B": 64, "0x40bytes": 64, "0x4Bbyte": 0x4b, "0x10KiB": 16 << 10, "0xAKB": 10 << 10, "0x1BM": 27 << 20,
	} {
		var got Bytes
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%s is read as %d, %v; want %d", text, got, err, want)
		}
	}
	var count Instructions
	if err := count.UnmarshalText([]byte("0x1B")); err != nil || count != 27 {
		t.Errorf("0x1B is read as %d instructions, %v", count, err)
	}
}
