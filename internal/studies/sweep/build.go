package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

// simulatorOf names the code that runs an experiment, for its hash. Our own changes only with a release, but a
// user's policy changes with any build, so the whole program then counts.
func simulatorOf(spec arch.Spec) (string, error) {
	if !specfile.UsesUserCode(spec) {
		return arch.Version, nil
	}
	digest, err := programDigest()
	if err != nil {
		return "", fmt.Errorf("cannot read this program, to tell its points from those of another build: %w", err)
	}
	return arch.Version + " " + digest, nil
}

var programDigest = sync.OnceValues(func() (string, error) {
	// On Linux this is the running program, even if a new build has since replaced its file.
	program, err := os.Open("/proc/self/exe")
	if err != nil {
		path, _ := os.Executable() // Opening an empty path fails too.
		program, err = os.Open(path)
	}
	if err != nil {
		return "", err
	}
	defer program.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, program)
	return hex.EncodeToString(sum.Sum(nil)), err
})
