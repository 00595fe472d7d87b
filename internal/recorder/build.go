package recorder

import (
	"cmp"
	"context"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// The tool's binary holds Valgrind, which is under the GPL, so only its source is shipped.
//
//go:embed tool/*.c tool/*.h
var sources embed.FS

// usualPath serves where PATH is not set, as under `env -i`.
const usualPath = "/usr/local/bin:/usr/bin:/bin"

func lookPath(program string) (string, error) {
	if os.Getenv("PATH") != "" || strings.Contains(program, "/") {
		return exec.LookPath(program)
	}
	for _, dir := range filepath.SplitList(usualPath) {
		if path, err := exec.LookPath(filepath.Join(dir, program)); err == nil {
			return path, nil
		}
	}
	return exec.LookPath(program)
}

func lacks(what, debian, fedora string) error {
	return fmt.Errorf("recording needs %s; install the package %s (Debian, Ubuntu) or %s (Fedora)", what, debian, fedora)
}

// An installation is Valgrind as this machine has it.
type installation struct {
	valgrind                                               string
	arch, platform, loadAddress, headers, libraries, stamp string
}

func findValgrind(ctx context.Context) (v installation, err error) {
	if runtime.GOOS != "linux" {
		return v, fmt.Errorf("recording needs Linux, and this is %s; a recording made there replays anywhere", runtime.GOOS)
	}
	if v.valgrind, err = lookPath("valgrind"); err != nil {
		return v, lacks("Valgrind", "valgrind", "valgrind")
	}
	pkgConfig, err := lookPath("pkg-config")
	if err != nil {
		return v, lacks("pkg-config", "pkgconf", "pkgconf-pkg-config")
	}
	noHeaders := lacks("Valgrind's headers and libraries", "valgrind", "valgrind-tools-devel")
	for name, value := range map[string]*string{
		"arch": &v.arch, "platform": &v.platform, "valt_load_address": &v.loadAddress, "includedir": &v.headers, "libdir": &v.libraries,
	} {
		answer, err := exec.CommandContext(ctx, pkgConfig, "--variable="+name, "valgrind").Output()
		if err != nil {
			return v, noHeaders
		}
		*value = strings.TrimSpace(string(answer))
	}
	v.libraries = filepath.Join(v.libraries, "valgrind")
	core, err := os.Stat(v.library("coregrind"))
	if _, headerErr := os.Stat(filepath.Join(v.headers, "pub_tool_basics.h")); err != nil || headerErr != nil {
		return v, noHeaders
	}
	v.stamp = fmt.Sprint(core.Size(), core.ModTime().Unix())
	return v, nil
}

func (v installation) library(name string) string {
	return filepath.Join(v.libraries, "lib"+name+"-"+v.platform+".a")
}

func cacheFolder() (string, error) {
	dir, err := os.UserCacheDir()
	if err != nil {
		current, userErr := user.Current()
		if userErr != nil {
			return "", fmt.Errorf("there is no folder to keep the recorder in; set XDG_CACHE_HOME: %w", err)
		}
		dir = filepath.Join(current.HomeDir, ".cache")
	}
	return filepath.Abs(filepath.Join(dir, "spreadsim"))
}

// tool returns the recorder's path without the platform that ends it. It is built
// anew whenever its source, Valgrind or the compiler's flags have changed.
func (v installation) tool(ctx context.Context) (string, error) {
	folder, err := cacheFolder()
	if err != nil {
		return "", err
	}
	names, _ := fs.Glob(sources, "tool/*") // fails only on a bad pattern
	digest := sha256.New()
	digest.Write(fmt.Append(nil, v, v.compilerArguments()))
	for _, name := range names {
		text, _ := sources.ReadFile(name) // it has just been listed
		digest.Write(text)
	}
	stem := filepath.Join(folder, fmt.Sprintf("recorder-%.8x", digest.Sum(nil)))
	if _, err := os.Stat(stem + "-" + v.platform); err == nil {
		return stem, nil
	}
	return stem, v.build(ctx, stem+"-"+v.platform)
}

// build works in a folder of its own, so that two at once do no harm.
func (v installation) build(ctx context.Context, path string) error {
	words := strings.Fields(cmp.Or(strings.TrimSpace(os.Getenv("CC")), "cc"))
	compiler, err := lookPath(words[0])
	if err != nil {
		return lacks("a C compiler", "gcc", "gcc")
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return fmt.Errorf("cannot keep the recorder; set XDG_CACHE_HOME to a folder that can be written: %w", err)
	}
	work, err := os.MkdirTemp(filepath.Dir(path), "build-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }() // a leftover does no harm
	if err := os.CopyFS(work, sources); err != nil {
		return err
	}
	command := exec.CommandContext(ctx, compiler, append(words[1:], v.compilerArguments()...)...)
	command.Dir, command.Env = work, append(os.Environ(), "PATH="+cmp.Or(os.Getenv("PATH"), usualPath))
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%s cannot build the recorder: %w\n%s", compiler, err, output)
	}
	return os.Rename(filepath.Join(work, "recorder"), path)
}

// compilerArguments take more from SPREADSIM_CFLAGS, which is how CI makes warnings errors.
func (v installation) compilerArguments() []string {
	files, _ := fs.Glob(sources, "tool/*.c") // fails only on a bad pattern
	libraries := []string{v.library("coregrind"), v.library("vex"), "-lgcc"}
	if _, err := os.Stat(v.library("gcc-sup")); err == nil {
		libraries = append(libraries, v.library("gcc-sup"))
	}
	return slices.Concat(
		[]string{"-O2", "-fno-stack-protector", "-fno-builtin", "-fno-strict-aliasing", "-fno-pie", "-isystem", v.headers},
		[]string{"-DVGO_linux=1", "-DVGA_" + v.arch + "=1", "-DVGP_" + v.arch + "_linux=1"},
		strings.Fields(os.Getenv("SPREADSIM_CFLAGS")), files,
		[]string{"-o", "recorder", "-static", "-no-pie", "-nodefaultlibs", "-nostartfiles", "-u", "_start", "-Wl,-Ttext-segment=" + v.loadAddress},
		libraries,
	)
}
