package keys

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

type Common struct {
	Ways int `json:"ways" range:"1..16"`
}

type sample struct {
	Common
	Kind   string  `json:"kind" enum:"lru plru=tree-plru" required:"true"`
	Depth  int     `json:"depth" kinds:"plru" range:"1..4"`
	Age    int     `json:"age" kinds:"!plru" range:"0..9"`
	Share  float64 `json:"share,omitempty" range:"0.5..1"`
	Cores  []int   `json:"cores" range:"0..3"`
	Seed   uint64  `json:"seed"`
	Shared bool    `json:"shared"`
	Hidden int     `json:"-"`
}

var sampleType = reflect.TypeFor[sample]()

func TestKeysComeFromTheTags(t *testing.T) {
	want := []string{"ways", "kind", "depth", "age", "share", "cores", "seed", "shared"}
	if got := Names(sampleType); !slices.Equal(got, want) {
		t.Errorf("got the keys %v, want %v", got, want)
	}
	kind, _ := Find(sampleType, "kind")
	if !kind.Required || kind.Optional || !slices.Equal(kind.Choices(), []string{"lru", "plru"}) {
		t.Errorf("got %+v", kind)
	}
	if _, found := Find(sampleType, "Hidden"); found {
		t.Error("a field without a JSON name is a key")
	}
}

func TestParse(t *testing.T) {
	for _, tt := range []struct{ key, text, want, wantErr string }{
		{key: "ways", text: "1,024", want: "1024"},
		{key: "ways", text: "1.5", wantErr: "not a whole number"},
		{key: "kind", text: " Tree_PLRU", want: "plru"},
		{key: "kind", text: "Other", want: "Other"},
		{key: "share", text: "75%", want: "0.75"},
		{key: "seed", text: "0xffffffffffffffff", want: "18446744073709551615"},
		{key: "seed", text: "-1", wantErr: "outside 0 to 2^64-1"},
		{key: "shared", text: "Yes", want: "true"},
		{key: "shared", text: "off", want: "false"},
		{key: "shared", text: "maybe", wantErr: "neither true nor false"},
	} {
		key, _ := Find(sampleType, tt.key)
		value := reflect.New(key.Type).Elem()
		err := key.Parse(tt.text, value)
		if tt.wantErr == "" && (err != nil || fmt.Sprint(value) != tt.want) {
			t.Errorf("%s=%s: got %v, %v; want %s", tt.key, tt.text, value, err, tt.want)
		}
		if tt.wantErr != "" && (err == nil || !strings.Contains(err.Error(), tt.wantErr)) {
			t.Errorf("%s=%s: got %v, want an error with %q", tt.key, tt.text, err, tt.wantErr)
		}
	}
}

func TestCheck(t *testing.T) {
	for _, tt := range []struct {
		change func(*sample)
		want   string
	}{
		{func(*sample) {}, ""},
		{func(s *sample) { s.Ways = 17 }, "ways: 17 is outside the limits, 1 to 16"},
		{func(s *sample) { s.Share = 0.25 }, "share: 0.25 is outside the limits, 0.5 to 1"},
		{func(s *sample) { s.Cores = []int{0, 4} }, "cores[1]: 4 is outside the limits, 0 to 3"},
		{func(s *sample) { s.Kind = "lur" }, `kind: unknown value "lur"; did you mean "lru"?`},
		{func(s *sample) { s.Age = 10 }, "age: 10 is outside the limits, 0 to 9"},
		// With this kind, depth applies and age does not.
		{func(s *sample) { s.Kind, s.Age = "plru", 10 }, "depth: 0 is outside the limits, 1 to 4"},
	} {
		s := sample{Common: Common{Ways: 16}, Kind: "lru"}
		tt.change(&s)
		if got := Check(s).Error(); got != tt.want {
			t.Errorf("%+v: got %q, want %q", s, got, tt.want)
		}
	}
}
