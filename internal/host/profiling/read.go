package profiling

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/google/pprof/profile"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/units"
)

// maxUnpackedSize bounds what Read unpacks, since any gzip file looks like a profile at first.
const maxUnpackedSize = 64 * units.MiB

// Read reads a saved profile. It returns nil, and no error, for anything that is
// not a regular file packed with gzip.
func Read(path string) (*profile.Profile, error) {
	if info, err := infile.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil, nil
	}
	file, err := infile.Open(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	if err != nil {
		return nil, nil
	}
	p, err := parse(unpacked)
	if err != nil {
		return nil, fault.At(path, "the profile is damaged: %v", err)
	}
	return p, nil
}

// IsProfile reports whether a file's content is a sound profile.
func IsProfile(content io.Reader) bool {
	unpacked, err := gzip.NewReader(content)
	if err == nil {
		_, err = parse(unpacked)
	}
	return err == nil
}

func parse(unpacked io.Reader) (*profile.Profile, error) {
	data, err := io.ReadAll(io.LimitReader(unpacked, int64(maxUnpackedSize)+1))
	if err != nil {
		return nil, err
	}
	if len(data) > int(maxUnpackedSize) {
		return nil, fmt.Errorf("it unpacks to more than the limit of %v", maxUnpackedSize)
	}
	p, err := profile.ParseUncompressed(data)
	if err != nil {
		return nil, err
	}
	if len(p.SampleType) == 0 {
		return nil, errors.New("it names no kind of sample")
	}
	return p, p.CheckValid()
}
