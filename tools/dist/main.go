// Command dist builds release archives: dist FOLDER OS/ARCH...
package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
)

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: dist FOLDER OS/ARCH...")
	}
	for _, platform := range os.Args[2:] {
		archive, err := release(os.Args[1], platform)
		if err != nil {
			log.Fatalf("%s: %v", platform, err)
		}
		fmt.Println(archive)
	}
}

// release builds the archive of one platform in a folder, and returns its path.
func release(folder, platform string) (archive string, err error) {
	system, processor, _ := strings.Cut(platform, "/")
	name := "spreadsim-" + arch.Version + "-" + system + "-" + processor
	program, suffix, pack := "spreadsim", ".tar.gz", packTar
	if system == "windows" {
		program, suffix, pack = "spreadsim.exe", ".zip", packZip
	}
	stage, err := os.MkdirTemp("", "spreadsim-dist-")
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()

	contents := filepath.Join(stage, name)
	binary := filepath.Join(contents, program)
	build := exec.Command("go", "build", "-ldflags=-s -w", "-trimpath", "-o", binary, "./cmd/spreadsim")
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
	build.Stderr = os.Stderr
	if err := errors.Join(build.Run(), addManual(contents), os.MkdirAll(folder, 0o777)); err != nil {
		return "", err
	}
	archive = filepath.Join(folder, name+suffix)
	return archive, atomicfile.Write(archive, func(w io.Writer) error { return pack(w, stage) })
}

func addManual(folder string) error {
	for _, name := range []string{"README.md", "LICENSE"} {
		data, err := os.ReadFile(name)
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, name), data, 0o644)
		}
		if err != nil {
			return err
		}
	}
	return os.CopyFS(filepath.Join(folder, "docs"), os.DirFS("docs"))
}

func packTar(w io.Writer, stage string) error {
	packed := gzip.NewWriter(w)
	files := tar.NewWriter(packed)
	return errors.Join(files.AddFS(os.DirFS(stage)), files.Close(), packed.Close())
}

func packZip(w io.Writer, stage string) error {
	files := zip.NewWriter(w)
	return errors.Join(files.AddFS(os.DirFS(stage)), files.Close())
}
