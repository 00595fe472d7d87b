//go:build linux && (amd64 || arm64)

package host

import "testing"

func TestAnEntryIsFoundInTheCodeOfItsFile(t *testing.T) {
	const maps = `1000-3000 r--p 00000000 08:01 7    /my lib/a.so
5000-7000 r-xp 00001000 08:01 7    /my lib/a.so
8000-9000 r-xp 00001000 08:01 9    /b
a000-b000 rw-p 00000000 00:00 0
`
	for entry, want := range map[Entry]uintptr{
		{"/my lib/a.so", 0x1010}: 0x5010,
		{"/b", 0x1010}:           0x8010,
		{"/b", 0x2000}:           0,
		{"/a.so", 0x1010}:        0,
	} {
		if got, isMapped := addressOf(entry, maps); got != want || isMapped != (want != 0) {
			t.Errorf("%+v is at %#x, want %#x", entry, got, want)
		}
	}
}
