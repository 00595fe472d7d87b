package curve

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
)

// OfTraces finds a replay's curve. A trace from a pipe is first copied to a file, since it is run several times.
func OfTraces(ctx context.Context, spec arch.ReplaySpec, sizes []units.Bytes) (*Result, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	if err := checkSizes(spec.Machine, sizes); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(spec.Traces, isPipe) {
		return ofTraceFiles(ctx, spec, sizes)
	}
	dir, err := os.MkdirTemp("", "spreadsim-traces-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // a leftover in the temporary folder loses no result
	spec.Traces = slices.Clone(spec.Traces)
	names, err := copyPipes(ctx, spec.Traces, dir)
	if err != nil {
		return nil, err
	}
	r, err := ofTraceFiles(ctx, spec, sizes)
	if errors.Is(err, arch.ErrInput) {
		return nil, fault.At("", "%s", names.Replace(err.Error()))
	} else if err != nil {
		return nil, err
	}
	for i := range r.Tasks {
		r.Tasks[i].Name = names.Replace(r.Tasks[i].Name)
	}
	for i := range r.Warnings {
		r.Warnings[i] = names.Replace(r.Warnings[i])
	}
	return r, nil
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return path == trace.Stdin || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// copyPipes copies each pipe to a file in dir, and puts the file's path in place of the pipe's. It returns a replacer
// that turns those paths back in messages. All pipes are read at once, since one program may be feeding several.
func copyPipes(ctx context.Context, paths []string, dir string) (*strings.Replacer, error) {
	var group errgroup.Group
	var names []string
	for i, path := range paths {
		if isPipe(path) {
			copied := filepath.Join(dir, fmt.Sprint(i, ".trace"))
			names = append(names, copied, path)
			paths[i] = copied
			group.Go(func() error { return copyTrace(path, copied) })
		}
	}
	done := make(chan error, 1)
	go func() { done <- group.Wait() }()
	select {
	case err := <-done:
		return strings.NewReplacer(names...), err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func copyTrace(from, to string) error {
	_, in, err := trace.OpenFile(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}
