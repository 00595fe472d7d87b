package specfile

import (
	"reflect"
	"testing"
)

func TestAnyNameSurvivesBeingWritten(t *testing.T) {
	for _, name := range []string{
		"null", "007", "yes", "a: b", "#x", `"'\`, "<script>", "=1+1", "$(x)", " pad ", "größe 中", "a,b]}", "*a",
		"\u2028",
	} {
		spec := mustRead(t, clean)
		spec.Name, spec.Tasks[1].Name = name, name
		if got, err := read(YAML(spec, true)); err != nil || !reflect.DeepEqual(got, spec) {
			t.Errorf("%q came back as %q, %v", name, got.Name, err)
		}
	}
}
