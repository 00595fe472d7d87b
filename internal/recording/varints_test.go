package recording

import (
	"bytes"
	"encoding/binary"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 100) }

func TestVarintsWorkedOutByHand(t *testing.T) {
	const cutOff = "\x80\x80"
	list := []byte("\x00" + "\x7f" + "\x80\x01" + "\xe5\x8e\x26" + "\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01" + cutOff)
	cursor := varintsOf(list)
	for _, want := range []uint64{0, 127, 128, 0x65 + 0x0e<<7 + 0x26<<14, math.MaxUint64} {
		var got uint64
		if got, cursor = cursor.next(); got != want {
			t.Errorf("decoded %d, want %d", got, want)
		}
	}
	if rest := cursor.restOf(list); string(rest) != cutOff {
		t.Errorf("left % x, want % x", rest, cutOff)
	}
}

func TestAVarintThatNeverEndsTakesTenBytes(t *testing.T) {
	list := bytes.Repeat([]byte{0xff}, binary.MaxVarintLen64+1)
	cursor := varintsOf(list)
	if _, cursor = cursor.next(); len(cursor.restOf(list)) != 1 {
		t.Errorf("% x is left, want one byte", cursor.restOf(list))
	}
}

func TestVarintsAreThoseOfTheStandardLibrary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOf(rapid.Uint64()).Draw(t, "values")
		var list []byte
		for _, value := range values {
			list = binary.AppendUvarint(list, value)
		}
		list = append(list, 0)
		cursor := varintsOf(list)
		for _, want := range values {
			var got uint64
			if got, cursor = cursor.next(); got != want {
				t.Fatalf("got %d, want %d", got, want)
			}
		}
	})
}
