// Package header defines the header of every stored document, and the versions that it names.
package header

const (
	// Release is the simulator's version. It must change whenever a result could.
	Release = "0.4.0"
	// Format is the version of the files and the JSON.
	Format = 1
)

// Header starts every JSON result.
type Header struct {
	Version   int    `json:"version"` // of the format
	Kind      string `json:"kind"`    // the command that made the document
	Simulator string `json:"simulator"`
}

// New returns the header for a document of this release.
func New(kind string) Header { return Header{Version: Format, Kind: kind, Simulator: Release} }

// LacksLateJobs reports whether a document comes from the first release, which did not count late jobs.
// A zero in such a document does not mean that no job was late.
func LacksLateJobs(h Header) bool { return h.Simulator == "0.1.0" }
