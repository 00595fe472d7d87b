package sweep

import (
	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// Refused is the status, and the verdict, of a point whose tasks cannot be placed on the cores.
const Refused = "refused"

// Point is one combination of values, and how it ended.
type Point struct {
	Values []string
	Hash   string
	Status string       // "ok", "refused", "failed" or "missing"
	Result *arch.Result // nil unless it is ok
	// Refusal says why the point's tasks cannot be placed on the cores.
	Refusal string
}

// Grid returns the sweep's axes.
func (f *Folder) Grid() study.Grid { return f.manifest.Axes }

// Points yields every point, reading one at a time.
func (f *Folder) Points(yield func(Point) bool) {
	for i, hash := range f.manifest.Points {
		stored := f.load(hash)
		point := Point{
			Values: f.Grid().Values(i), Hash: hash, Status: "missing", Result: stored.asRun(), Refusal: stored.Refusal,
		}
		switch {
		case point.Result != nil:
			point.Status = "ok"
		case point.Refusal != "":
			point.Status = Refused
		case f.failure(hash) != "":
			point.Status = "failed"
		}
		if !yield(point) {
			return
		}
	}
}
