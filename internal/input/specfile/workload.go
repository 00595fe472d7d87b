package specfile

import (
	"path/filepath"
	"reflect"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/workloads"
)

// setWorkloadDefaults sets the defaults of the workload's kind. It fails if the kind cannot be read.
func (d *decoder) setWorkloadDefaults(n *document.Node, w *workloads.Spec, path string) (ok bool) {
	*w = arch.DefaultSpec().Workload
	if given := n.Get("kind"); given != nil {
		key, _ := keys.Find(reflect.TypeOf(*w), "kind")
		before := len(d.problems)
		d.decode(given, reflect.ValueOf(&w.Kind).Elem(), key, path+".kind")
		if len(d.problems) > before {
			return false
		}
		*w = workloads.Default(w.Kind)
	}
	return true
}

// resolveTracePath makes a trace's path start from the folder of the file that names it. "-" is standard input.
func resolveTracePath(given *document.Node, w *workloads.Spec) {
	if given != nil && w.File != "" && w.File != "-" && !filepath.IsAbs(w.File) {
		w.File = filepath.Join(given.Dir, w.File)
	}
}
