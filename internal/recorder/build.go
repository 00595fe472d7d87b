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

// usualPath stands in where PATH is not set, as under `env -i`.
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

func missingPackage(what, debian, fedora string) error {
	const advice = "recording needs %s; install the package %s (Debian, Ubuntu) or %s (Fedora)"
	return fmt.Errorf(advice, what, debian, fedora)
}

// A valgrindInstallation is Valgrind as this machine has it.
type valgrindInstallation struct {
	valgrind string // the program's path
	// These come from pkg-config. The last two are folders.
	arch, platform, loadAddress, headers, libraries string
	// libraryStamp is the size and time of Valgrind's core library, which change when it is upgraded.
	libraryStamp string
}

func findValgrind(ctx context.Context) (v valgrindInstallation, err error) {
	if runtime.GOOS != "linux" {
		const needsLinux = "recording needs Linux, and this is %s; a recording made there replays anywhere"
		return v, fmt.Errorf(needsLinux, runtime.GOOS)
	}
	v.valgrind, err = lookPath("valgrind")
	if err != nil {
		return v, missingPackage("Valgrind", "valgrind", "valgrind")
	}
	pkgConfig, err := lookPath("pkg-config")
	if err != nil {
		return v, missingPackage("pkg-config", "pkgconf", "pkgconf-pkg-config")
	}
	noHeaders := missingPackage("Valgrind's headers and libraries", "valgrind", "valgrind-tools-devel")
	for name, value := range map[string]*string{
		"arch":              &v.arch,
		"platform":          &v.platform,
		"valt_load_address": &v.loadAddress,
		"includedir":        &v.headers,
		"libdir":            &v.libraries,
	} {
		answer, err := exec.CommandContext(ctx, pkgConfig, "--variable="+name, "valgrind").Output()
		if err != nil {
			return v, noHeaders
		}
		*value = strings.TrimSpace(string(answer))
	}
	v.libraries = filepath.Join(v.libraries, "valgrind")
	core, err := os.Stat(v.library("coregrind"))
	_, headerErr := os.Stat(filepath.Join(v.headers, "pub_tool_basics.h"))
	if err != nil || headerErr != nil {
		return v, noHeaders
	}
	v.libraryStamp = fmt.Sprint(core.Size(), core.ModTime().Unix())
	return v, nil
}

func (v valgrindInstallation) library(name string) string {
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

// ensureTool returns the path of the tool's binary, without the "-PLATFORM" that Valgrind appends. It builds the
// tool anew whenever its source, Valgrind or the compiler's flags have changed.
func (v valgrindInstallation) ensureTool(ctx context.Context) (string, error) {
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

// build compiles the tool in a folder of its own, so that two builds at once do no harm.
func (v valgrindInstallation) build(ctx context.Context, path string) error {
	compilerWords := strings.Fields(cmp.Or(strings.TrimSpace(os.Getenv("CC")), "cc"))
	compiler, err := lookPath(compilerWords[0])
	if err != nil {
		return missingPackage("a C compiler", "gcc", "gcc")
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
	command := exec.CommandContext(ctx, compiler, append(compilerWords[1:], v.compilerArguments()...)...)
	command.Dir = work
	command.Env = append(os.Environ(), "PATH="+cmp.Or(os.Getenv("PATH"), usualPath))
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%s cannot build the recorder: %w\n%s", compiler, err, output)
	}
	return os.Rename(filepath.Join(work, "recorder"), path)
}

// compilerArguments include those in SPREADSIM_CFLAGS, which is how CI makes warnings errors.
func (v valgrindInstallation) compilerArguments() []string {
	files, _ := fs.Glob(sources, "tool/*.c") // fails only on a bad pattern
	libraries := []string{v.library("coregrind"), v.library("vex"), "-lgcc"}
	if _, err := os.Stat(v.library("gcc-sup")); err == nil {
		libraries = append(libraries, v.library("gcc-sup"))
	}
	// A Valgrind tool is a static program at a fixed address, without the C library.
	codeFlags := []string{"-O2", "-fno-stack-protector", "-fno-builtin", "-fno-strict-aliasing", "-fno-pie"}
	headerFlags := []string{
		"-isystem", v.headers, "-DVGO_linux=1", "-DVGA_" + v.arch + "=1", "-DVGP_" + v.arch + "_linux=1",
	}
	linkFlags := []string{
		"-o", "recorder", "-static", "-no-pie", "-nodefaultlibs", "-nostartfiles",
		"-u", "_start", "-Wl,-Ttext-segment=" + v.loadAddress,
	}
	userFlags := strings.Fields(os.Getenv("SPREADSIM_CFLAGS"))
	return slices.Concat(codeFlags, headerFlags, userFlags, files, linkFlags, libraries)
}
