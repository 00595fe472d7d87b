package sweep

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// NFS takes an exclusive flock for a write lock, and refuses it with EBADF on a
// descriptor that is open for reading only.
func TestTheLockIsHeldThroughAWritableDescriptor(t *testing.T) {
	dir := t.TempDir()
	f, err := Open(t.Context(), dir)
	if err != nil || f.LockError != nil {
		t.Fatal(err, f)
	}
	var modes []fs.FileMode
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		if path, _ := os.Readlink(descriptor); filepath.Base(path) == lockFile {
			// The link's own mode shows how the file was opened.
			link, _ := os.Lstat(descriptor)
			modes = append(modes, link.Mode()&0o200)
		}
	}
	if err := f.Close(); err != nil || !slices.Equal(modes, []fs.FileMode{0o200}) {
		t.Errorf("the lock's descriptors have the write bits %v; %v", modes, err)
	}
}
