package recording

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 100) }

func TestVarintsWorkedOutByHand(t *testing.T) {
	const cutOff = "\x80\x80"
	var s varintStream
	s.start([]byte("\x00" + "\x7f" + "\x80\x01" + "\xe5\x8e\x26" + "\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01" + cutOff))
	s.fill(6)
	want := []uint64{0, 127, 128, 0x65 + 0x0e<<7 + 0x26<<14, math.MaxUint64}
	if !slices.Equal(s.decoded, want) || string(s.encoded) != cutOff {
		t.Errorf("decoded %v and left % x, want %v and % x", s.decoded, s.encoded, want, cutOff)
	}
}

func TestVarintsAreThoseOfTheStandardLibrary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// The repeats make lists that are longer than the stream's buffer.
		pattern := rapid.SliceOf(rapid.Uint64()).Draw(t, "pattern")
		want := slices.Repeat(pattern, rapid.IntRange(1, varintsAtOnce).Draw(t, "repeats"))
		atOnce := rapid.IntRange(1, MostStepsInBlock+1).Draw(t, "atOnce")
		var encoded []byte
		for _, value := range want {
			encoded = binary.AppendUvarint(encoded, value)
		}
		var s varintStream
		s.start(encoded)
		for part := range slices.Chunk(want, atOnce) {
			s.fill(len(part))
			if len(s.decoded) < len(part) || !slices.Equal(s.decoded[:len(part)], part) {
				t.Fatalf("got %v, want a start of %v", s.decoded, part)
			}
			s.decoded = s.decoded[len(part):]
		}
		if !s.isExhausted() {
			t.Fatalf("%v and % x are left", s.decoded, s.encoded)
		}
	})
}
